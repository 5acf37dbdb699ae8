"""Fixed-point maths."""
