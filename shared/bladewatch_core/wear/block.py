"""Strokes are weighed in blocks: one step of the filter serves many, and their mean is nearly normal."""

from bladewatch_core.fixed.arithmetic import clamp
from bladewatch_core.viper import const

_ONE = const(1 << 20)
# A block holds a twelfth of the readings so far, then 16 and a 400th of them: short beside any change of pace.
_YOUNG_PARTS = const(12)
_USUAL_READINGS = const(16)
_OLD_PARTS = const(400)
_LEAST_READINGS = const(4)
# The scatter is the mean of this many steps from stroke to stroke; until there is one, it is 2 %.
_SCATTER_STEPS = const(64)
_FIRST_SCATTER = const(_ONE // 50)
# No block's mean is steadier than this, whatever a file says.
_LEAST_SD = const(_ONE // 2000)
# Neighbouring strokes share their noise, so a block's mean varies more than the scatter implies. The factor
# starts high, and is learned from so many blocks; one block counts for at most so many times the factor.
_FIRST_CLUMPING = const(7 * _ONE)
_CLUMPING_BLOCKS = const(30)
_MOST_CLUMPING_A_BLOCK = const(20)


class Block:
    """What the open block's strokes share. `heights` and `speeds` are sums of logarithms."""

    SAVED = ("count", "size", "heights", "speeds", "first_stroke", "last_stroke", "opens_job")

    def __init__(self) -> None:
        self.count = self.size = self.heights = self.speeds = self.opens_job = 0
        self.first_stroke = self.last_stroke = 0
        # Set as it closes: the readings so far, the share of the age by which its mean lags, the rise to the
        # limit, whether jobs take turns, and whether pauses can be seen.
        self.age_readings = self.lag = self.allowed_rise = 0
        self.is_mixed_work = self.has_clock = False

    def open(self, stroke: int, readings: int, is_short: bool) -> None:
        """Its size is even, so that it has two halves."""
        size = min(readings // _YOUNG_PARTS, _USUAL_READINGS + readings // _OLD_PARTS) & ~1
        self.size = 2 if is_short else max(_LEAST_READINGS, size)
        self.first_stroke = stroke

    def add(self, height: int, speed: int, stroke: int) -> None:
        self.count += 1
        self.last_stroke = stroke
        self.heights += height
        self.speeds += speed


class Noise:
    """Sums one factor of the signal over the open block, and learns how much such a sum varies."""

    SAVED = ("_total", "_swing", "_previous", "scatter", "_steps", "_clumping", "_blocks")

    def __init__(self) -> None:
        self.clear()
        self.scatter, self._steps = _FIRST_SCATTER, 0
        self._clumping, self._blocks = _FIRST_CLUMPING, 2
        # Of the block that closed last.
        self.mean = self.variance = 0

    def clear(self) -> None:
        # The block's sum, and its second half's less its first's.
        self._total = self._swing = 0
        self._previous: int | None = None

    def add(self, value: int, explained: int, block: Block) -> None:
        self._total += value
        value -= explained
        self._swing += value if 2 * block.count >= block.size else -value
        if self._previous is not None:
            self._steps = min(self._steps + 1, _SCATTER_STEPS)
            # A normal step's mean size is 1.13 standard deviations.
            self.scatter += (abs(value - self._previous) * 100 // 113 - self.scatter) // self._steps
        self._previous = value

    def close(self, block: Block, pace: int) -> None:
        variance = self.scatter**2 // block.count + _LEAST_SD**2
        if block.count == block.size:
            # Half the gap between the halves varies as the mean does, once wear is taken off.
            gap = self._swing // block.count - (pace * block.lag >> 21)
            seen = min((gap * gap << 20) // variance, _MOST_CLUMPING_A_BLOCK * self._clumping)
            self._blocks = min(self._blocks + 1, _CLUMPING_BLOCKS)
            self._clumping = clamp(self._clumping + (seen - self._clumping) // self._blocks, _ONE, _ONE << 12)
        self.mean, self.variance = self._total // block.count, variance * self._clumping >> 20
        self._total = self._swing = 0
