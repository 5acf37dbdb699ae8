"""Presses: their size, their sensors, and how those are wired to the board."""
