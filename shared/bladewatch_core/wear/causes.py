"""What the board can see besides the signal: the lay's height, the ram's speed, and pauses."""

from bladewatch_core.fixed.logarithm import log
from bladewatch_core.viper import const

_ONE = const(1 << 20)
# A ram slows a little under load, and so with wear. Only a change of 8 % is taken for another setting.
_SPEED_STEP = const(8 * _ONE // 100)
# A pause is this long at least, and this many times the usual time between readings.
_LEAST_PAUSE_MS = const(180_000)
_PAUSE_GAPS = const(4)
# After this long a press is half as cold as it gets.
_HALF_COLD_MS = const(600_000)


class Causes:
    """Height and speed are logarithms over the first that were seen. One that is unknown stays as it was."""

    SAVED = ("height", "speed", "_first_height", "_first_speed", "_clock_ms", "_gap_ms")

    def __init__(self) -> None:
        self.height = self.speed = 0
        self._first_height: int | None = None
        self._first_speed: int | None = None
        self._clock_ms: int | None = None
        self._gap_ms = 0

    def see(self, height_um: "int | None", speed_um_s: "int | None") -> None:
        if height_um and height_um > 0:
            height = log(height_um)
            if self._first_height is None:
                self._first_height = height
            self.height = height - self._first_height
        if speed_um_s and speed_um_s > 0:
            speed = log(speed_um_s)
            if self._first_speed is None:
                self._first_speed = speed
            if abs(speed - self._first_speed - self.speed) > _SPEED_STEP:
                self.speed = speed - self._first_speed

    def coldness(self, clock_ms: "int | None") -> int:
        """The share by which the press has cooled since the last reading."""
        last_ms = self._clock_ms
        if clock_ms is None:
            return 0
        self._clock_ms = clock_ms
        if last_ms is None:
            return _ONE
        gap_ms, usual_ms = clock_ms - last_ms, self._gap_ms or clock_ms - last_ms
        if gap_ms < 0:
            # The board has restarted, after who knows how long.
            return _ONE // 2
        self._gap_ms = usual_ms + (min(gap_ms, 2 * usual_ms + _LEAST_PAUSE_MS) - usual_ms) // 8
        if gap_ms < max(_LEAST_PAUSE_MS, _PAUSE_GAPS * usual_ms):
            return 0
        return (gap_ms << 20) // (gap_ms + _HALF_COLD_MS)
