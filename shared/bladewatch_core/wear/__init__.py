"""Follows a blade's wear from one number a stroke: gate, then filter, then verdict."""
