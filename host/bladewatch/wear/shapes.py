"""The ways in which wear may grow over a life: evenly, or with a run-in, a steady part and a steep end."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SHAPES = 256
# Wear is tabled over this many steps, up to this many lives: a blade can be run past its limit.
_STEPS = 384
_LIVES = 1.5


class Shapes:
    """Wear and age are both shares: 0 when new and 1 at the limit."""

    def __init__(self) -> None:
        draw = np.random.default_rng(0).uniform
        size = (SHAPES, 1)
        kind = np.arange(SHAPES).reshape(size) % 8
        # Of eight shapes three are even, three have all phases, and one each has only a run-in or an end.
        run_in = draw(0.05, 0.3, size) * np.isin(kind, (3, 4, 5, 6))
        end = draw(0.1, 0.45, size) * np.isin(kind, (3, 4, 5, 7))
        settling, onset, power = draw(0.02, 0.1, size), draw(0, 0.85, size), draw(1.8, 3, size)
        power = power + (0.85 - onset) * draw(0, 6, size)
        bend = np.exp(draw(-0.15, 0.15, size))
        ages = np.linspace(0, _LIVES, _STEPS + 1)
        self._wear = (
            run_in * np.expm1(-ages / settling) / np.expm1(-1 / settling)
            + (1 - run_in - end) * ages**bend
            + end * (np.maximum(ages - onset, 0) / (1 - onset)) ** power
        )
        self._age = np.array([np.interp(ages, wear, ages) for wear in self._wear])

    def wear_at(self, shape: NDArray[np.int64], age: Floats) -> Floats:
        return _look_up(self._wear, shape, age)

    def age_at(self, shape: NDArray[np.int64], wear: Floats) -> Floats:
        return _look_up(self._age, shape, wear)


@cache
def shapes() -> Shapes:
    return Shapes()


def _look_up(table: Floats, row: NDArray[np.int64], share: Floats) -> Floats:
    place = np.clip(share * (_STEPS / _LIVES), 0, _STEPS - 1e-9)
    step = place.astype(np.int64)
    cell = row * (_STEPS + 1) + step
    below = table.take(cell)
    return below + (table.take(cell + 1) - below) * (place - step)
