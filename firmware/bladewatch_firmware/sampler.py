"""Samples the sensors from a timer into a ring, counts what is lost, and stops the press on overload."""

import time

import machine

from bladewatch_core.stroke.kernel import COUNT_BIAS, SAMPLE_WORDS
from bladewatch_core.viper import const, micropython, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# 64 ms at 2 kHz: three times what closing a stroke should take.
RING_WORDS = const(3 * 128)

_HEAD = const(0)
_TAIL = const(1)
_TICKS = const(2)
_BAD_RUN = const(3)
_BAD_CODE = const(4)
_BAD_SAMPLES = const(5)
_OVERLOAD_COUNTS = const(6)
_OVER_RUN = const(7)
_OVERLOADED = const(8)
_SKIPPED = const(9)
_MOST_SKIPPED = const(10)
_COUNTER_MASK = const(0xFFFFFFF)
# One damaged frame is noise on the bus; this many more bad than good are a fault.
_BAD_RUN_FOR_FAULT = const(16)


class Sampler:
    """`stop_press` is called in the timer's handler, so that no work in the main loop can delay it."""

    def __init__(self, press: "dict[str, Any]", stop_press: "Any") -> None:
        # One sample more than the ring, for timing a read.
        self.ring = words(RING_WORDS + SAMPLE_WORDS)
        for at in range(len(self.ring)):
            self.ring[at] = COUNT_BIAS
        self.lost_samples = 0
        self.rate_hz = self._wanted_hz = press["rate_hz"]
        self.read_us = self._owed_us = self._period_us = self._counted_ticks = 0
        self._counted_us = time.ticks_us()
        self._stop_press = stop_press
        self._state = words(11)
        self._state[_OVERLOAD_COUNTS] = press["overload"] + COUNT_BIAS
        name = "mcp320x" if press["converter"].startswith("mcp") else press["converter"]
        self._driver = __import__("bladewatch_firmware.drivers." + name, None, None, ["Driver"]).Driver(press)
        self._encoder: Any = None
        if press["encoder"]:
            pin_a, pin_b = press["encoder"]
            self._encoder = machine.Encoder(0, machine.Pin(pin_a), machine.Pin(pin_b), phases=4)
        self._timer = machine.Timer(0)

    def start(self) -> None:
        self.stop()
        self._driver.start()
        state = self._state
        state[_TAIL] = state[_HEAD]
        state[_BAD_RUN] = state[_OVER_RUN] = 0
        self._pace(True)

    def stop(self) -> None:
        self._timer.deinit()

    @micropython.viper
    def _tick(self, timer):  # type: ignore[no-untyped-def]  # viper takes no `-> None`
        state = ptr32(self._state)
        head = state[_HEAD]
        following = head + 3 if head + 3 < RING_WORDS else 0
        if following != state[_TAIL]:
            state[_TICKS] = (state[_TICKS] + 1) & _COUNTER_MASK
        elif state[_SKIPPED] < state[_MOST_SKIPPED]:
            # A full ring makes most ticks cheap, which lets a starved main loop run again.
            state[_SKIPPED] += 1
            return
        else:
            # The rest still watch for overload. The head's slot is free even in a full ring.
            state[_SKIPPED] = 0
            following = head
        fault = int(self._driver.read(self.ring, head))
        if fault:
            state[_BAD_CODE] = fault
            state[_BAD_SAMPLES] = (state[_BAD_SAMPLES] + 1) & _COUNTER_MASK
            if state[_BAD_RUN] < _BAD_RUN_FOR_FAULT:
                state[_BAD_RUN] += 1
            return
        if state[_BAD_RUN]:
            state[_BAD_RUN] -= 1
        ring = ptr32(self.ring)
        if self._encoder:
            counts = int(self._encoder.value()) + (1 << 23)
            ring[head + 1] = 0 if counts < 0 else counts if counts < 0xFFFFFF else 0xFFFFFF
        # The second sample in a row, so that a lone spike does not stop the press.
        if ring[head] <= state[_OVERLOAD_COUNTS]:
            state[_OVER_RUN] = 0
        elif state[_OVER_RUN]:
            self._stop_press()
            state[_OVERLOADED] = 1
        else:
            state[_OVER_RUN] = 1
        state[_HEAD] = following

    def block_start(self) -> int:
        return int(self._state[_TAIL])

    def block_end(self) -> int:
        """The end of the unread samples that lie in one piece."""
        head = int(self._state[_HEAD])
        return head if head >= self._state[_TAIL] else RING_WORDS

    def release(self, end: int) -> None:
        self._state[_TAIL] = end if end < RING_WORDS else 0

    def take_overload(self) -> bool:
        overloaded = self._state[_OVERLOADED]
        if overloaded:
            self._state[_OVERLOADED] = 0
        return bool(overloaded)

    def fault(self) -> int:
        return int(self._state[_BAD_CODE]) if self._state[_BAD_RUN] == _BAD_RUN_FOR_FAULT else 0

    def bad_samples(self) -> int:
        return int(self._state[_BAD_SAMPLES])

    def count_lost(self) -> int:
        """Samples lost since the last call. The scheduler drops ticks silently, so only the clock can tell."""
        now_us, ticks = time.ticks_us(), self._state[_TICKS]
        gap_us = time.ticks_diff(now_us, self._counted_us)
        gap_us -= ((ticks - self._counted_ticks) & _COUNTER_MASK) * self._period_us
        self._owed_us += gap_us
        self._counted_us, self._counted_ticks = now_us, ticks
        if self._owed_us < 3 * self._period_us:
            self._owed_us = max(self._owed_us, -self._period_us)
            return 0
        lost: int = self._owed_us // self._period_us
        self._owed_us -= lost * self._period_us
        self.lost_samples += lost
        # Stray samples, which only add up to a count much later, make no hole in this stroke.
        if gap_us < 2 * self._period_us:
            lost = 0
        self._pace(False)
        return lost

    def _pace(self, restart: bool) -> None:
        """Halves the rate until reading takes at most 60 % of the time; otherwise the main loop would starve."""
        self.read_us = min(self._time_a_read(), self._time_a_read())
        rate_hz = self._wanted_hz
        while self.read_us * rate_hz > 600_000 and rate_hz > 125:
            rate_hz >>= 1
        if restart or rate_hz != self.rate_hz:
            self.rate_hz = rate_hz
            self._state[_MOST_SKIPPED] = rate_hz >> 9
            self._period_us = 1_000_000 // rate_hz
            self._timer.init(freq=rate_hz, callback=self._tick)
            self._owed_us = 0
            self._counted_us, self._counted_ticks = time.ticks_us(), self._state[_TICKS]

    def _time_a_read(self) -> int:
        before_us = time.ticks_us()
        self._driver.read(self.ring, RING_WORDS)
        return time.ticks_diff(time.ticks_us(), before_us)
