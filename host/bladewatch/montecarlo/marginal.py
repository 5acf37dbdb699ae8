"""One quantity's distribution, as the map from an even draw to its value."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from bladewatch.jobs.quantity import Quantity
from bladewatch.models.arrays import Array
from bladewatch.models.ranges import Range

# A draw is an integer of this many bits.
BITS = 30
_CELL_BITS = 16
_CELLS = 1 << (BITS - _CELL_BITS)
# At each end, where the normal quantile bends too sharply for a table.
_EXACT_CELLS = _CELLS // 128


class Marginal:
    """A normal quantity is cut off where its model's range ends, and nowhere else."""

    def __init__(self, quantity: Quantity, allowed: Range) -> None:
        self._quantity = quantity
        self._allowed = allowed

    def ppf(self, share: Array) -> Array:
        quantity, allowed = self._quantity, self._allowed
        if quantity.distribution == "uniform":
            values = quantity.min + share * (quantity.max - quantity.min)
        else:
            low, high = ndtr((np.array([allowed.low, allowed.high]) - quantity.mean) / quantity.sd)
            values = quantity.mean + quantity.sd * ndtri(low + share * (high - low))
        return values.clip(allowed.low, allowed.high, out=values)

    def at(self, draws: NDArray[np.int64]) -> Array:
        """`ppf` within 3 millionths of a standard deviation. The normal quantile was a third of a run's time."""
        if self._quantity.distribution == "uniform":
            step = (self._quantity.max - self._quantity.min) * 2.0**-BITS
            return draws * step + (self._quantity.min + step / 2)
        starts, slopes = self._table
        cells = draws >> _CELL_BITS
        values: Array = slopes[cells] * draws + starts[cells]
        tails = np.flatnonzero(np.isnan(values))
        values[tails] = self.ppf(_shares(draws[tails]))
        return values

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """A straight line for each cell; NaN marks those that are worked out exactly."""
        edges = np.arange(_CELLS + 1) << _CELL_BITS
        values = self.ppf(_shares(edges))
        slopes = np.diff(values) / (1 << _CELL_BITS)
        slopes[:_EXACT_CELLS] = slopes[-_EXACT_CELLS:] = np.nan
        return values[:-1] - slopes * edges[:-1], slopes


def _shares(draws: NDArray[np.int64]) -> Array:
    shares: Array = (draws + 0.5) * 2.0**-BITS
    return shares
