"""A normal belief about several quantities, with the few operations that a Kalman filter is made of.

Means and shares have 20 binary places, and covariances 40.
"""

from bladewatch_core.fixed.arithmetic import divide, isqrt
from bladewatch_core.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    # A weighted sum of the quantities: each term is an index and its weight.
    Terms = Sequence[tuple[int, int]]

_ONE = const(1 << 20)
_HALF = const(1 << 19)
# Surprises are weighed by Student's density: nearly normal, forgiving far out, and with no exponential.
_FREEDOM = const(31)

# Where the covariance of two quantities lies, in a table with this many to a row.
_MOST = const(16)
_CELL = bytes([max(i, k) * (max(i, k) + 1) // 2 + min(i, k) for i in range(_MOST) for k in range(_MOST)])


class Belief:
    SAVED = ("mean", "cells")

    def __init__(self, size: int) -> None:
        self.mean = [0] * size
        # The covariance's lower triangle, row by row.
        self.cells = [0] * (size * (size + 1) // 2)

    def copy(self) -> "Belief":
        other = Belief(0)
        other.mean, other.cells = self.mean[:], self.cells[:]
        return other

    def append(self) -> int:
        """Adds a quantity that is exactly zero, and returns its index."""
        self.mean.append(0)
        self.cells += [0] * len(self.mean)
        return len(self.mean) - 1

    def variance(self, index: int) -> int:
        return max(0, self.covariance(index, index))

    def covariance(self, index: int, other: int) -> int:
        return self.cells[_CELL[_MOST * index + other]]

    def widen(self, index: int, variance: int) -> None:
        self.cells[_CELL[_MOST * index + index]] += variance

    def forget(self, index: int, mean: int, variance: int) -> None:
        """Makes one quantity independent of the others."""
        for cell in self._cells_of(index):
            self.cells[cell] = 0
        self.mean[index] = mean
        self.widen(index, variance)

    def add(self, target: int, source: int, share: int) -> None:
        """Adds a share of one quantity to another, or to itself."""
        cells, targets, sources = self.cells, self._cells_of(target), self._cells_of(source)
        self.mean[target] += self.mean[source] * share + _HALF >> 20
        if not share:
            return
        for cell, change in zip(targets, [cells[cell] for cell in sources]):
            if change:
                cells[cell] += change * share >> 20
        # The variance gains the covariance twice, and the source's own variance.
        cells[targets[target]] += cells[targets[source]] * share >> 20

    def expect(self, terms: "Terms") -> int:
        return sum([self.mean[index] * weight for index, weight in terms]) + _HALF >> 20

    def spread(self, terms: "Terms") -> "tuple[list[int], int]":
        """The sum's covariance with each quantity, and its variance."""
        cells, links = self.cells, [0] * len(self.mean)
        for index, weight in terms:
            if weight:
                for other, cell in enumerate(self._cells_of(index)):
                    if cells[cell]:
                        links[other] += cells[cell] if weight == _ONE else cells[cell] * weight >> 20
        return links, max(0, sum([links[index] * weight for index, weight in terms]) >> 20)

    def observe(
        self, terms: "Terms", value: int, noise: int, spread: "tuple[list[int], int] | None" = None
    ) -> int:
        """Takes in a reading of the sum. Returns how unlikely it was: the inverse of its density."""
        links, variance = spread or self.spread(terms)
        sd = isqrt(variance + noise) + 1
        z = divide(value - self.expect(terms) << 20, sd)
        gains = [divide(link, sd) for link in links]
        cells, cell = self.cells, 0
        for index, gain in enumerate(gains):
            self.mean[index] += gain * z + _HALF >> 20
            for other in range(index + 1 if gain else 0):
                if gains[other]:
                    cells[cell + other] -= gain * gains[other]
            cell += index + 1
        self._allow_for_rounding(gains, _ONE)
        oddness: int = sd * (4096 + (z * z >> 28) // _FREEDOM) ** ((_FREEDOM + 1) // 2)
        return oddness

    def merge(self, other: "Belief", share: int) -> None:
        """Becomes the one normal belief with the mean and covariance of a mix that is this share `other`."""
        gaps = [theirs - ours for ours, theirs in zip(self.mean, other.mean)]
        cells, others, cell = self.cells, other.cells, 0
        for index, gap in enumerate(gaps):
            self.mean[index] += gap * share + _HALF >> 20
            rest = gap * (_ONE - share) >> 20
            for earlier in range(index + 1):
                change = others[cell] - cells[cell] + rest * gaps[earlier]
                if change:
                    cells[cell] += change * share >> 20
                cell += 1
        self._allow_for_rounding(gaps, share)

    def _allow_for_rounding(self, factors: "list[int]", share: int) -> None:
        """Products of rounded factors went into the cells. This much more variance keeps them a covariance."""
        slack = (sum([abs(factor) for factor in factors]) * share >> 20) + 1
        for index, factor in enumerate(factors):
            if factor:
                self.cells[_CELL[_MOST * index + index]] += slack

    def _cells_of(self, index: int) -> bytes:
        return _CELL[_MOST * index : _MOST * index + len(self.mean)]
