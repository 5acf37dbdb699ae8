"""The virtual board: the chip's process on a bench with the press, behind a port."""
