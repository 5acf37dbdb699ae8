"""Watches the pull on the way up. A lasting rise is a known sign of material picked up on a punch."""

from bladewatch_core.fixed.arithmetic import clamp
from bladewatch_core.viper import const

# The usual pull is the mean of the first strokes, and goes on learning up to the second number.
_TEACH_STROKES = const(8)
_USUAL_STROKES = const(64)
# A pull is high at this percent of the usual one, and this many ppm of the cut more: a small one is mostly noise.
_HIGH_PCT = const(150)
_LEAST_RISE_PPM = const(20_000)
# The rise has lasted when high pulls lead the others by this many strokes.
_LASTING_STROKES = const(8)


class Stripping:
    """Pulls are shares of the cut's force, so that a stronger lot or a filling die does not move them."""

    SAVED = ("_strokes", "_usual_ppm", "_lead", "has_risen")

    def __init__(self) -> None:
        self._strokes = self._usual_ppm = self._lead = self.has_risen = 0

    def take(self, stripping_mn: int, cut_force_mn: int) -> None:
        pull_ppm = stripping_mn * 1_000_000 // max(1, cut_force_mn)
        is_high = pull_ppm > self._usual_ppm * _HIGH_PCT // 100 + _LEAST_RISE_PPM
        if self._strokes < (_TEACH_STROKES if is_high else _USUAL_STROKES):
            self._strokes += 1
            self._usual_ppm += (pull_ppm - self._usual_ppm) // self._strokes
            is_high = False
        self._lead = clamp(self._lead + (1 if is_high else -1), 0, _LASTING_STROKES)
        if self._lead in (0, _LASTING_STROKES):
            self.has_risen = self._lead // _LASTING_STROKES
