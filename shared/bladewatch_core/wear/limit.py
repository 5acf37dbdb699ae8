"""Where a blade is worn: the job's limit, or the one that `worn` marks have taught; and the scale of edges."""

from bladewatch_core.fixed.arithmetic import clamp, isqrt
from bladewatch_core.fixed.broken_line import along
from bladewatch_core.fixed.logarithm import exp, log_ratio
from bladewatch_core.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ONE = const(1 << 20)
# One mark may be a slip, so it can only lower the limit.
_MARKS_TO_RAISE = const(2)
# Until marks show otherwise they differ by this percent of the rise, and that guess counts as two.
_MARK_SD_PCT = const(6)
_GUESSED_MARKS = const(2)
# Lives differ by this percent, where the job does not say.
_LIFE_SD_PCT = const(20)
# No curve is followed beyond a signal that has risen 3,000-fold.
_MOST_RISE = const(8 * _ONE)


class Limit:
    """Edges are in nanometres, and a rise is the logarithm of the signal over a sharp blade's."""

    SAVED = ("rises", "lives")

    def __init__(self, job: "dict[str, Any]") -> None:
        # At each mark: the rise (None where the signal showed none, 0 once an edit has overruled it),
        # and the blade's strokes.
        self.rises: list[int | None] = []
        self.lives: list[int] = []
        self.configure(job)

    def configure(self, job: "dict[str, Any]") -> None:
        """Works out `edge`, `sd`, `rise`, `is_mute`, `life` and `life_sd_pct`."""
        self._job = job
        self.edge: int = job["limit"]
        self.sd = 0
        rises = [rise for rise in self.rises if rise]
        self.is_mute = 2 * self.rises.count(None) > len(self.rises) >= _MARKS_TO_RAISE
        if rises:
            mean, sd = _mean_and_sd(rises, _MARK_SD_PCT)
            edge = max(self.edge_at(mean), job["new"] + 10)
            if edge < self.edge or (len(rises) >= _MARKS_TO_RAISE and not job.get("firm")):
                self.edge, self.sd = edge, self.edge_at(mean + sd) - self.edge_at(mean)
        self.rise = max(self.rise_at(self.edge), _ONE // 1000)
        self.life, self.life_sd_pct = job.get("life", 0), job.get("life_sd_pct") or _LIFE_SD_PCT
        if len(self.lives) >= _MARKS_TO_RAISE:
            self.life, sd = _mean_and_sd(self.lives, _LIFE_SD_PCT)
            self.life_sd_pct = 100 * sd // self.life

    def edge_at(self, rise: int) -> int:
        return along(self._job["ratios"], self._job["curve"], exp(min(rise, _MOST_RISE)) << 4)

    def rise_at(self, edge: int) -> int:
        ratio = along(self._job["curve"], self._job["ratios"], edge) >> 4
        return min(log_ratio(max(ratio, _ONE // 16)), _MOST_RISE)

    def slope_at(self, rise: int) -> int:
        """The edge that a rise of one would add here, taken over a fiftieth of the allowed rise each way."""
        reach = clamp(self.rise // 50, 64, _ONE // 64)
        return max(1, (self.edge_at(rise + reach) - self.edge_at(rise - reach) << 19) // reach)


def _mean_and_sd(values: "list[int]", guessed_sd_pct: int) -> "tuple[int, int]":
    """The sd is that of the next value about this mean."""
    count = len(values)
    mean = sum(values) // count
    squares = (
        sum([(value - mean) ** 2 for value in values]) + _GUESSED_MARKS * (mean * guessed_sd_pct // 100) ** 2
    )
    return mean, isqrt(squares * (count + 1) // (count * (count - 1 + _GUESSED_MARKS)))
