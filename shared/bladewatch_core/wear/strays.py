"""Holds back strokes that lie far from what was expected, until they prove to be strays or a new level."""

from bladewatch_core import codes
from bladewatch_core.viper import const

_ONE = const(1 << 20)
# A stray lies this many times the scatter off, and 10 % at least.
_STRAY_SCATTERS = const(5)
_LEAST_STRAY = const(_ONE // 10)
# The logarithms of 1.6 and 0.35. Another outline can halve the force, so an empty stroke has less.
_DOUBLE = const(492_835)
_EMPTY = const(-1_100_819)


def stray_flag(gap: int, scatter: int, slack: int) -> int:
    """0 for a stroke that is no stray. `slack` allows for a height or speed whose effect is not yet known."""
    if abs(gap) <= max(_STRAY_SCATTERS * scatter, _LEAST_STRAY) + slack:
        return 0
    if gap < _EMPTY:
        return codes.FLAG_EMPTY
    return codes.FLAG_DOUBLE if gap > _DOUBLE else codes.FLAG_OUTLIER


class Strays:
    """A reading is four logarithms (the signal, the peak, the height, the speed) and the stroke's number."""

    SAVED = ("levels", "_readings")

    def __init__(self) -> None:
        # The signal of each, less what height and speed explain.
        self.levels: list[int] = []
        self._readings: list[int] = []

    def hold(self, reading: "list[int]", level: int) -> None:
        self.levels.append(level)
        self._readings += reading

    def release(self) -> "tuple[int, list[list[int]]]":
        """Lets go of all. Returns their median level, and the readings that agree with it."""
        levels, readings = self.levels, self._readings
        self.levels, self._readings = [], []
        median = sorted(levels)[len(levels) // 2]
        distances = [abs(level - median) for level in levels]
        reach = min(max(4 * sorted(distances)[len(levels) * 2 // 3 - 1], _LEAST_STRAY), _DOUBLE)
        width = len(readings) // len(levels)
        kept = [at for at in range(len(levels)) if distances[at] <= reach]
        return median, [readings[at * width : (at + 1) * width] for at in kept]
