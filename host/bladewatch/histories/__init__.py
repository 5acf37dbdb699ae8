"""Stroke histories from files: assessing them, and fitting a wear curve to their inspections."""
