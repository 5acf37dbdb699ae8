"""Wear on the host: the tracker's settings and the forecast."""
