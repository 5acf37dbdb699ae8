"""Replaced modules of the firmware."""
