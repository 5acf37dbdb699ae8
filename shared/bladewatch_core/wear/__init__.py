"""Follows a blade's wear: strokes go through a channel into the model, and the tracker gives the verdict."""
