"""The ways in which wear may grow over a life: evenly, or with a run-in, a steady part and a steep end."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

SHAPES = 512
EVEN, THREE_PHASES, RUN_IN_ONLY, STEEP_END_ONLY = FAMILIES = range(4)
# Any sixteen shapes in a row hold the families in these proportions.
_FAMILY_CYCLE = (EVEN, THREE_PHASES) * 7 + (RUN_IN_ONLY, STEEP_END_ONLY)
# Wear is tabled over this many steps, up to this many lives: a blade can be run past its limit.
_STEPS = 384
_LIVES = 1.5


class Shapes:
    """Wear and age are both shares: 0 when new and 1 at the limit."""

    def __init__(self) -> None:
        self.family: Indices = np.resize(_FAMILY_CYCLE, SHAPES)
        family = self.family[:, None]
        rng = np.random.default_rng(0)

        def draw(low: float, high: float) -> Floats:
            return rng.uniform(low, high, (SHAPES, 1))

        run_in = draw(0.04, 0.28) * np.isin(family, (THREE_PHASES, RUN_IN_ONLY))
        end = draw(0.08, 0.42) * np.isin(family, (THREE_PHASES, STEEP_END_ONLY))
        settling, onset = draw(0.02, 0.1), draw(0, 0.85)
        # An end that sets in early must bend harder to stay an end.
        power = draw(1, 2.5) + (0.85 - onset) * draw(1, 7)
        ages = np.linspace(0, _LIVES, _STEPS + 1)
        self._wear = (
            run_in * np.expm1(-ages / settling) / np.expm1(-1 / settling)
            + (1 - run_in - end) * ages ** np.exp(draw(-0.1, 0.1))
            + end * (np.maximum(ages - onset, 0) / (1 - onset)) ** power
        )
        self._age = np.array([np.interp(ages, wear, ages) for wear in self._wear])

    def wear_at(self, shape: Indices, age: Floats) -> Floats:
        return _look_up(self._wear, shape, age)

    def age_at(self, shape: Indices, wear: Floats) -> Floats:
        return _look_up(self._age, shape, wear)


@cache
def shapes() -> Shapes:
    return Shapes()


def _look_up(table: Floats, row: Indices, share: Floats) -> Floats:
    place = np.clip(share * (_STEPS / _LIVES), 0, _STEPS - 1e-9)
    step = place.astype(np.int64)
    cell = row * (_STEPS + 1) + step
    below = table.take(cell)
    return below + (table.take(cell + 1) - below) * (place - step)
