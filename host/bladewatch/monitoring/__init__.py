"""The live side: follows boards, stores and checks what they say, and passes on what people ask."""
