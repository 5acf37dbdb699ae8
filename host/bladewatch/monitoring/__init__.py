"""The live links: follows boards, hands what they say to the shop, and passes on what people ask."""
