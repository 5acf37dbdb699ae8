"""Sums and a fine histogram of one result, kept for each design: all its statistics, in constant memory."""

from dataclasses import dataclass

import numpy as np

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
        place = np.log(values + self._offset)
        place -= self._start
        place /= self._step
        self._counts[design] += np.bincount(place.clip(0, _BINS - 1).astype(np.intp), minlength=_BINS)
        distance = values - self._centre
        above = 0 if self._threshold is None else np.count_nonzero(values > self._threshold)
        self._sums[:, design] += distance.sum(), np.einsum("i,i", distance, distance), above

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
        by_design = np.array([self._quantile(row, share) for row in cumulative])
        return Estimate.of(by_design, self._quantile(cumulative.sum(axis=0), share))

    def chance_above(self) -> Estimate:
        chance = Estimate.of(self._means()[2])
        # That no draw got there does not prove that none can.
        return Estimate(chance.value, max(chance.error, 1 / int(self._counts.sum())) if self.varies else 0)

    def curve(self, tail: float = _CURVE_TAIL) -> Curve | None:
        if not self.varies:
            return None
        cumulative = self._counts.sum(axis=0).cumsum()
        low, high = (self._quantile(cumulative, share) for share in (tail, 1 - tail))
        if high <= low:
            return None
        values, step = np.linspace(low, high, _CURVE_POINTS, retstep=True)
        edges = self._value(np.arange(1, _BINS + 1))
        before, at, after = (
            np.interp(values + shift, edges, cumulative / cumulative[-1])
            for shift in (-step / 2, 0, step / 2)
        )
        return Curve(values.tolist(), ((after - before) / step).tolist(), at.tolist())

    def _means(self) -> Array:
        means: Array = self._sums / self._counts.sum(axis=1)
        return means

    def _quantile(self, cumulative: Array, share: float) -> float:
        rank = share * cumulative[-1]
        # With few draws a rank can fall in the gap between two of them: take the middle of the gap.
        places = []
        for side in ("left", "right"):
            index = int(np.searchsorted(cumulative, rank, side))
            before = cumulative[index - 1] if index else 0
            places.append(index + (rank - before) / (cumulative[index] - before))
        return max(float(self._value(np.mean(places))), 0)

    def _value(self, place: Array) -> Array:
        return np.exp(self._start + self._step * place) - self._offset
