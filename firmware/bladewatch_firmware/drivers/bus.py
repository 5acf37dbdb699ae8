"""The SPI bus of an external converter."""

from machine import SPI, Pin


def open_bus(pins: "dict[str, int]", baud: int, phase: int) -> "tuple[SPI, Pin]":
    """The bus and its chip select. Bus 1 exists on every ESP32 family."""
    select = Pin(pins["cs"], Pin.OUT, value=1)
    sck, mosi, miso = Pin(pins["sck"]), Pin(pins["mosi"]), Pin(pins["miso"])
    return SPI(1, baudrate=baud, polarity=0, phase=phase, sck=sck, mosi=mosi, miso=miso), select
