"""MicroPython runs this file at boot."""

from bladewatch_firmware.start import start

start()
