"""Which tolerance drives the scatter of the force: Sobol indices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import sobol_indices

from bladewatch.forces import job_force
from bladewatch.jobs.job import Job
from bladewatch.models.arrays import Array
from bladewatch.montecarlo.outcomes import marginals
from bladewatch.montecarlo.sampling import DESIGNS
from bladewatch.montecarlo.tally import Estimate

# Enough to rank the tolerances to a fraction of a per cent, whatever the main run's size.
_POINTS = 1 << 11


@dataclass(frozen=True)
class Driver:
    """Shares of the force's variance: from this quantity alone, and with all its interactions."""

    key: str
    first_order: Estimate
    total: Estimate


def drivers(job: Job, seed: int) -> list[Driver]:
    """For a new blade, the largest first."""
    drawn, nominal = marginals(job, job_force.force_keys(job)), job_force.nominal(job)
    if len(drawn) < 2:
        return [Driver(key, Estimate(1, 0), Estimate(1, 0)) for key in drawn]

    def force_n(rows: Array) -> Array:
        return np.asarray(job_force.force_n(job, {**nominal, **dict(zip(drawn, rows, strict=True))}))

    # scipy asks a distribution for its `ppf` alone.
    dists: list[Any] = list(drawn.values())
    runs = [
        sobol_indices(func=force_n, n=_POINTS, dists=dists, rng=rng)
        for rng in np.random.default_rng([seed, 1]).spawn(DESIGNS)
    ]
    first_order, total = (
        np.array([run.first_order for run in runs]),
        np.array([run.total_order for run in runs]),
    )
    found = [
        Driver(key, Estimate.of(first_order[:, axis]), Estimate.of(total[:, axis]))
        for axis, key in enumerate(drawn)
    ]
    return sorted(found, key=lambda driver: -driver.total.value)
