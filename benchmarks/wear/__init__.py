"""Simulated blade lives, and how the tracker, the forecast and two simpler rules fare on them."""
