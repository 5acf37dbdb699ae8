"""A fake ESP32 around the real firmware. This package runs inside the MicroPython process, or on CPython."""
