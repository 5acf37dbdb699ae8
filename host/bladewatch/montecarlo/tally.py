"""Sums and a fine histogram of one result, kept for each design: all its statistics, in constant memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bladewatch.models.arrays import Array

_BINS = 4096
_CURVE_POINTS = 81
# The share of the draws that a curve leaves off at each end.
_CURVE_TAIL = 2e-4


@dataclass(frozen=True)
class Estimate:
    value: float
    # One standard error.
    error: float

    @classmethod
    def of(cls, by_design: Array, pooled: float | None = None) -> "Estimate":
        value = by_design.mean() if pooled is None else pooled
        return cls(float(value), float(by_design.std(ddof=1) / np.sqrt(len(by_design))))


@dataclass(frozen=True)
class Curve:
    """The density f and the distribution F at even steps."""

    values: list[float]
    density: list[float]
    distribution: list[float]


class Tally:
    """For a result that is never negative. `first` is a first block of it, which places the bins."""

    def __init__(self, first: Array, designs: int, threshold: float | None = None) -> None:
        self._centre = float(first[0] if first.min() == first.max() else np.median(first[:256]))
        # Bins widen with the value, since a life or a force may span decades. The offset makes room for zero.
        self._offset = self._centre / 100 or 1.0
        low, high = np.log(np.array([first.min(), first.max()]) + self._offset)
        margin = max((high - low) / 2, 1e-9)
        self._start, self._step = low - margin, (high - low + 2 * margin) / _BINS
        self._threshold = threshold
        self._counts = np.zeros((designs, _BINS), dtype=np.int64)
        # Of the distance from the centre, of its square, and of the draws above the threshold.
        self._sums = np.zeros((3, designs))

    def add(self, design: int, values: Array) -> None:
        place = values + self._offset
        np.log(place, out=place)
        place -= self._start
        place *= 1 / self._step
        place.clip(0, _BINS - 1, out=place)
        self._counts[design] += np.bincount(place.astype(np.intp), minlength=_BINS)
        distance = values - self._centre
        above = 0 if self._threshold is None else np.count_nonzero(values > self._threshold)
        self._sums[:, design] += np.array([distance.sum(), np.einsum("i,i", distance, distance), above])

    @property
    def varies(self) -> bool:
        return bool(self._sums[1].any())

    def mean(self) -> Estimate:
        distance = Estimate.of(self._means()[0])
        return Estimate(self._centre + distance.value, distance.error)

    def sd(self) -> Estimate:
        distance, square, _ = self._means()
        variance = Estimate.of(square - 2 * distance * distance.mean() + distance.mean() ** 2)
        sd = float(np.sqrt(max(variance.value, 0)))
        return Estimate(sd, variance.error / (2 * sd) if sd else 0)

    def quantile(self, share: float) -> Estimate:
        if not self.varies:
            return Estimate(self._centre, 0)
        cumulative = self._counts.cumsum(axis=1)
        pooled = self._quantiles(cumulative.sum(axis=0, keepdims=True), share)[0]
        found = Estimate.of(self._quantiles(cumulative, share), pooled)
        # Every design can fill a bin alike; the place within it is still known only to about a draw.
        width = (found.value + self._offset) * self._step
        return Estimate(
            found.value, float(np.hypot(found.error, width * _BINS / cumulative[:, -1].sum() / 8))
        )

    def chance_above(self) -> Estimate:
        chance = Estimate.of(self._means()[2])
        # That no draw got there does not prove that none can.
        return Estimate(chance.value, max(chance.error, 1 / int(self._counts.sum())) if self.varies else 0)

    def curve(self, tail: float = _CURVE_TAIL) -> Curve | None:
        if not self.varies:
            return None
        cumulative = self._counts.sum(axis=0).cumsum()
        low, high = (self._quantiles(cumulative[None], share)[0] for share in (tail, 1 - tail))
        if high <= low:
            return None
        values, step = np.linspace(low, high, _CURVE_POINTS, retstep=True)
        edges = self._value(np.arange(1.0, _BINS + 1))
        before, at, after = (
            np.interp(values + shift, edges, cumulative / cumulative[-1])
            for shift in (-step / 2, 0, step / 2)
        )
        return Curve(values.tolist(), ((after - before) / step).tolist(), at.tolist())

    def _means(self) -> Array:
        means: Array = self._sums / self._counts.sum(axis=1)
        return means

    def _quantiles(self, cumulative: NDArray[np.int64], share: float) -> Array:
        """One for each row of cumulative counts."""
        rows, ranks = np.arange(len(cumulative)), share * cumulative[:, -1]
        # With few draws a rank can fall in the gap between two of them: take the middle of the gap.
        places = np.zeros(len(rows))
        for last_before in (np.ceil(ranks) - 1, np.floor(ranks)):
            counts = zip(cumulative, last_before.astype(np.int64), strict=True)
            index = np.array([row.searchsorted(count, "right") for row, count in counts])
            before = np.where(index, cumulative[rows, index - 1], 0)
            places += (index + (ranks - before) / (cumulative[rows, index] - before)) / 2
        return np.maximum(self._value(places), 0)

    def _value(self, place: Array) -> Array:
        values: Array = np.exp(self._start + self._step * place) - self._offset
        return values
