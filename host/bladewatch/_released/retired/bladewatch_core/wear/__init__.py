"""Replaced since its release."""
