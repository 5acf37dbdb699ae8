"""What board and laptop share. Integers only, no I/O; runs unchanged on MicroPython and CPython."""

__version__ = "1.0.0"
