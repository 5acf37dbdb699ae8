"""Wear on the host: the tracker's settings, the forecast, and fitting a wear curve."""
