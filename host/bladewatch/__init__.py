"""The laptop side: records, checks, forecasts and shows what the boards decide."""
