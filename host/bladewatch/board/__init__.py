"""Talking to one board: its port, its settings in integers, its commands."""
