"""Tells from a recording's shape which way its load and its travel point."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]


def resting_load(thinned_load: Samples) -> float:
    """A file may start or end under load, or spend most of its time there, but hardly all three."""
    return float(min(thinned_load[0], np.median(thinned_load), thinned_load[-1], key=abs))


@dataclass
class Side:
    """What the samples on one side of the resting load add up to.

    Each weighs as the cube of its load, so that the cut outweighs springs, friction and noise.
    """

    peak: float = 0
    weight: float = 0
    work: float = 0
    moment: float = 0
    second_moment: float = 0

    def add(self, position_mm: Samples, load: Samples) -> None:
        load = np.maximum(load, 0)
        if len(load) > 50:  # Enough samples for a lone spike to be a glitch.
            load[1:-1] = np.minimum(load[1:-1], np.maximum(load[:-2], load[2:]))
        weights = load * load * load
        self.peak = max(self.peak, float(load.max()))
        self.weight += float(weights.sum())
        # The lesser of two weights, because the ram leaps forward as the load collapses.
        self.work += float((np.minimum(weights[1:], weights[:-1]) * np.diff(position_mm)).sum())
        self.moment += float((weights * position_mm).sum())
        self.second_moment += float((weights * position_mm * position_mm).sum())

    @classmethod
    def both(cls, blocks: Iterable[tuple[Samples, Samples]]) -> tuple[Self, Self]:
        """From blocks of position about its middle and load about its rest."""
        above, below = cls(), cls()
        for position_mm, load in blocks:
            above.add(position_mm, load)
            below.add(position_mm, -load)
        return above, below

    def outweighs(self, other: Self) -> bool:
        return self.peak > other.peak and self.weight > 1.5 * other.weight

    def travel_falls(self) -> bool:
        """A cut takes work on the way in. A spring gives its work back, but is loaded at the far end."""
        if self.weight == 0:
            return False
        centre_mm = self.moment / self.weight
        spread_mm = max(self.second_moment / self.weight - centre_mm**2, 0) ** 0.5
        if abs(self.work) > 0.3 * self.peak**3 * spread_mm:
            return self.work < 0
        return bool(centre_mm < -spread_mm)
