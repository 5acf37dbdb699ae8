"""Randomised quasi-Monte Carlo: independently scrambled Sobol designs, drawn a block at a time.

One design gives no honest measure of its own error. The scatter between several does.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from bladewatch.jobs.quantity import Quantity
from bladewatch.models.arrays import Array, Floats
from bladewatch.models.ranges import Range
from bladewatch.montecarlo.tally import Tally

DESIGNS = 16
# Small enough to stay in the processor's cache.
_BLOCK = 1 << 14
_LEAST_PER_DESIGN = 64

Model = Callable[[Mapping[str, Floats]], Mapping[str, Floats]]


@dataclass(frozen=True)
class Marginal:
    """A quantity's distribution. A normal one is cut off where its model's range ends, and nowhere else."""

    quantity: Quantity
    allowed: Range

    def ppf(self, share: Array) -> Array:
        quantity, allowed = self.quantity, self.allowed
        if quantity.distribution == "uniform":
            return quantity.min + share * (quantity.max - quantity.min)
        below, within = ndtr((np.array([allowed.low, allowed.high]) - quantity.mean) / quantity.sd)
        values: Array = quantity.mean + quantity.sd * ndtri(below + share * (within - below))
        return values.clip(allowed.low, allowed.high, out=values)


def rounded_samples(samples: int) -> int:
    """The next count that keeps every design balanced: a power of two each, or whole blocks."""
    each = max(-(-samples // DESIGNS), _LEAST_PER_DESIGN)
    return DESIGNS * (1 << (each - 1).bit_length() if each < _BLOCK else -(-each // _BLOCK) * _BLOCK)


def simulate(
    model: Model,
    marginals: Mapping[str, Marginal],
    samples: int,
    seed: int,
    threshold: float | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> dict[str, Tally]:
    """Tallies each of the model's results, and how often it passes `threshold`."""
    each = rounded_samples(samples) // DESIGNS if marginals else 1
    block = min(each, _BLOCK)
    tallies: dict[str, Tally] = {}
    for design, rng in enumerate(np.random.default_rng(seed).spawn(DESIGNS)):
        sobol = qmc.Sobol(len(marginals), rng=rng)
        for start in range(0, each, block):
            shares = sobol.random(block).T
            drawn = {
                key: marginal.ppf(shares[axis]) for axis, (key, marginal) in enumerate(marginals.items())
            }
            for name, result in model(drawn).items():
                values = np.broadcast_to(result, block)
                if name not in tallies:
                    tallies[name] = Tally(values, DESIGNS, threshold)
                tallies[name].add(design, values)
            if on_progress:
                on_progress(design * each + start + block)
    return tallies
