"""Texas Instruments ADS131M02 (data sheet SBAS853A): two channels at one instant, 24 bits, with a CRC."""

import time

from machine import PWM, Pin

from bladewatch_core import codes
from bladewatch_core.viper import const, micropython, ptr8, ptr32
from bladewatch_firmware.drivers.bus import open_bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# An exact division of the ESP32's 80 MHz; the chip then converts at 8 MHz / (2 x oversampling).
_CLOCK_HZ = const(8_000_000)
_RESET = const(0x0011)
_UNLOCK = const(0x0655)
_READ = const(0xA000)
_WRITE = const(0x6000)
_MODE_REGISTER = const(2 << 7)
_CLOCK_REGISTER = const(3 << 7)
# The defaults, less "reset seen": if that bit comes back, the chip has restarted.
_MODE = const(0x0110)
# Bunched timer ticks find no new conversion; more in a row than the scheduler holds means that there are none.
_MOST_STALE = const(24)


class Driver:
    def __init__(self, press: "dict[str, Any]") -> None:
        self._clock = PWM(Pin(press["pins"]["clock"]), freq=_CLOCK_HZ, duty_u16=32768)
        self._bus, self._select = open_bus(press["pins"], 4_000_000, 1)
        self._sent = bytearray(12)
        # The frame; then the force's and the position's place in it, the stale count, and a fault from `start`.
        self._frame = bytearray(12)
        self._state = bytearray([3 + 3 * press["inputs"][0], 3 + 3 * press["inputs"][1], 0, 0])
        if press["inputs"][1] < 0:
            # A scale gives the position, so the second channel is free for the rod side.
            self._state[1] = 3 + 3 * press["inputs"][2]
        self._second_word = 1 if press["inputs"][1] >= 0 else 2
        # The slowest conversion rate that still keeps ahead of the timer, for the least noise.
        oversampling = 2
        while oversampling < 6 and _CLOCK_HZ >> 9 + oversampling >= press["rate_hz"]:
            oversampling += 1
        self._clock_setting = 0x0302 | oversampling << 2

    def start(self) -> None:
        self._command(_UNLOCK)
        self._command(_RESET)
        time.sleep_ms(1)
        self._command(_WRITE | _MODE_REGISTER, _MODE)
        self._command(_WRITE | _CLOCK_REGISTER, self._clock_setting)
        self._command(_READ | _CLOCK_REGISTER)
        taken = self._command(0) == self._clock_setting
        self._state[2] = 0
        self._state[3] = 0 if taken else codes.FAULT_CONVERTER_SILENT
        # Three conversions to settle, at the slowest rate.
        time.sleep_ms(8)

    def _command(self, command: int, value: int = 0) -> int:
        """Returns the reply to the command before."""
        self._select(0)
        self._bus.write_readinto(
            bytes([command >> 8, command & 255, 0, value >> 8, value & 255]) + bytes(7), self._frame
        )
        self._select(1)
        return self._frame[0] << 8 | self._frame[1]

    @micropython.viper
    def read(self, ring: ptr32, at: int) -> int:
        select = self._select
        select(0)
        self._bus.write_readinto(self._sent, self._frame)
        select(1)
        frame = ptr8(self._frame)
        state = ptr8(self._state)
        # CRC-16/CCITT a byte at a time, with no table to keep.
        crc = 0xFFFF
        for index in range(9):
            mixed = (crc >> 8) ^ frame[index]
            mixed ^= mixed >> 4
            crc = ((crc << 8) ^ (mixed << 12) ^ (mixed << 5) ^ mixed) & 0xFFFF
        if state[3] or crc != frame[9] << 8 | frame[10]:
            return int(codes.FAULT_CONVERTER_SILENT)
        # Locked, or "reset seen".
        if frame[0] & 0x84:
            return int(codes.FAULT_CONVERTER_RESET)
        if frame[1] & 3 == 3:
            state[2] = 0
        elif state[2] < _MOST_STALE:
            state[2] += 1
        else:
            return int(codes.FAULT_CONVERTER_SILENT)
        # Flipping the sign bit turns two's complement into biased counts.
        index = state[0]
        ring[at] = (frame[index] ^ 0x80) << 16 | frame[index + 1] << 8 | frame[index + 2]
        index = state[1]
        if index:
            ring[at + int(self._second_word)] = (
                (frame[index] ^ 0x80) << 16 | frame[index + 1] << 8 | frame[index + 2]
            )
        return 0
