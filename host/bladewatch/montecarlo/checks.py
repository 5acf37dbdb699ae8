"""The host's check on a board: is its arithmetic right, and does the press cut what the job describes?"""

import math
from dataclasses import dataclass

from bladewatch.forces import job_force, worn
from bladewatch.forces.process import expected_force_n
from bladewatch.jobs.job import Job
from bladewatch.montecarlo import outcomes
from bladewatch.montecarlo.sampling import simulate
from bladewatch.montecarlo.tally import Curve, Tally

# The ports are held to 0.1 %, and the board reports whole millinewtons.
_AGREEMENT = 1e-3
_RESOLUTION_N = 1e-3
# What lies beyond three standard deviations, as a job's own limits do.
_TAIL = 0.00135
# For calibration and noise, which no job describes.
_SENSOR_MARGIN = 0.1
_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Band:
    low_n: float
    high_n: float

    def remark(self, force_n: float) -> str | None:
        if self.low_n <= force_n <= self.high_n:
            return None
        return (
            f"The force, {force_n:.5g} N, is {'below' if force_n < self.low_n else 'above'} what the job's "
            f"tolerances allow ({self.low_n:.5g} to {self.high_n:.5g} N). "
            "Check the material, the job file and the calibration."
        )


def disagreement(job: Job, board_expected_n: float | None) -> str | None:
    """A sentence if the force that the board worked out is not the float model's."""
    host_n = expected_force_n(job)
    if host_n is None or board_expected_n is None:
        agreed = host_n is board_expected_n
    else:
        agreed = math.isclose(board_expected_n, host_n, rel_tol=_AGREEMENT, abs_tol=_RESOLUTION_N)
    if agreed:
        return None
    board, host = ("no force" if each is None else f"{each:.6g} N" for each in (board_expected_n, host_n))
    return (
        f"The board expects {board} where this job gives {host}. "
        "Send the job again; if they still differ, flash the firmware again."
    )


def force_band(job: Job) -> Band | None:
    """From the lightest cut of a new blade to the heaviest of a worn one. None for a job with no model."""
    tallies = force_tallies(job)
    if not tallies:
        return None
    if "force_at_limit_n" in tallies:
        high_n = tallies["force_at_limit_n"].quantile(1 - _TAIL).value
    else:
        high_n = tallies["force_n"].quantile(1 - _TAIL).value * (1 + worn.allowed_force_rise(job))
    return Band(
        tallies["force_n"].quantile(_TAIL).value * (1 - _SENSOR_MARGIN), high_n * (1 + _SENSOR_MARGIN)
    )


def force_densities(job: Job) -> dict[str, Curve]:
    """`force_n` and `force_at_limit_n`, each where it is known and has a scatter."""
    return {name: curve for name, tally in force_tallies(job).items() if (curve := tally.curve())}


def force_tallies(job: Job, samples: int = _SAMPLES, seed: int = 0) -> dict[str, Tally]:
    nominal = job_force.nominal(job)
    drawn = outcomes.marginals(job, (*job_force.force_keys(job), "edge_limit_um"))
    return simulate(lambda values: outcomes.forces(job, {**nominal, **values}), drawn, samples, seed)
