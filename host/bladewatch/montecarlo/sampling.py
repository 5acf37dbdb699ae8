"""Randomised quasi-Monte Carlo: a scrambled Sobol sequence under several random shifts, a block at a time.

One design gives no honest measure of its own error. Each digital shift makes an independent and unbiased
design of it, and the scatter between those does.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.stats import qmc

from bladewatch.models.arrays import Floats
from bladewatch.montecarlo.marginal import BITS, Marginal
from bladewatch.montecarlo.tally import Tally

DESIGNS = 16
# Small enough to stay in the processor's cache.
_BLOCK = 1 << 14
_LEAST_PER_DESIGN = 64

Model = Callable[[Mapping[str, Floats]], Mapping[str, Floats]]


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
    rng = np.random.default_rng(seed)
    sobol = qmc.Sobol(len(marginals), bits=BITS, rng=rng)
    shifts = rng.integers(1 << BITS, size=(DESIGNS, len(marginals)))
    tallies: dict[str, Tally] = {}
    for start in range(0, each, block):
        points = (sobol.random(block).T * (1 << BITS)).astype(np.int64, order="C")
        for design, shift in enumerate(shifts):
            drawn = {key: marginals[key].at(points[axis] ^ shift[axis]) for axis, key in enumerate(marginals)}
            for name, result in model(drawn).items():
                values = np.broadcast_to(result, block)
                if name not in tallies:
                    tallies[name] = Tally(values, DESIGNS, threshold)
                tallies[name].add(design, values)
        if on_progress:
            on_progress((start + block) * DESIGNS)
    return tallies
