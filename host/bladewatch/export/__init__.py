"""Stored strokes as a table for spreadsheets, which `assess` reads back."""
