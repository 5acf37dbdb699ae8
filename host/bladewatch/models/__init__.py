"""The cutting models in floating point, vectorised. Each has an integer twin in `bladewatch_core.models`."""
