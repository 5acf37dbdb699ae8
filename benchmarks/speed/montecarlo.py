"""The knife job's Monte Carlo beside its peers, each given the draws that it needs for the same error."""

import importlib.util
import time
from collections.abc import Callable
from statistics import median

import numpy as np

from benchmarks.knife_exact import EDGE, JOB, LENGTH, SHARE, SHARES, STRESS, exact_figures
from benchmarks.speed.row import Row
from bladewatch.forces import job_force
from bladewatch.montecarlo.outcomes import marginals
from bladewatch.montecarlo.sampling import simulate

# The command's default.
SAMPLES = 1 << 20
_SEEDS = 40

# From the draws and a seed to the 5, 50 and 95 % quantiles of a new blade's force.
Method = Callable[[int, int], list[float]]


def ours(samples: int, seed: int) -> list[float]:
    nominal, drawn = job_force.nominal(JOB), marginals(JOB, job_force.force_keys(JOB))
    tallies = simulate(
        lambda values: {"force_n": job_force.force_n(JOB, {**nominal, **values})}, drawn, samples, seed
    )
    return [tallies["force_n"].quantile(share).value for share in SHARES.values()]


def plain_numpy(samples: int, seed: int) -> list[float]:
    rng = np.random.default_rng(seed)
    edge_um, stress_mpa = rng.normal(EDGE.mean, EDGE.sd, samples), rng.normal(STRESS.mean, STRESS.sd, samples)
    force_n = LENGTH.mean / 1000 * edge_um * stress_mpa / rng.uniform(SHARE.min, SHARE.max, samples)
    return list(np.quantile(force_n, list(SHARES.values())))


def openturns(samples: int, seed: int) -> list[float]:
    import openturns as ot  # type: ignore[import-untyped,import-not-found,unused-ignore]

    ot.TBB.Disable()
    ot.RandomGenerator.SetSeed(seed)
    inputs = [
        ot.Normal(EDGE.mean, EDGE.sd),
        ot.Normal(STRESS.mean, STRESS.sd),
        ot.Uniform(SHARE.min, SHARE.max),
    ]
    design = ot.LowDiscrepancyExperiment(ot.SobolSequence(), ot.JointDistribution(inputs), samples)
    design.setRandomize(True)
    force = ot.SymbolicFunction(
        ["edge", "stress", "share"], [f"{LENGTH.mean / 1000} * edge * stress / share"]
    )
    return list(force(design.generate()).computeQuantilePerComponent(list(SHARES.values())).asPoint())


def measure(method: Method, samples: int, seeds: int = _SEEDS) -> tuple[float, float]:
    """The quantiles' relative error, root mean square, and a run's CPU seconds."""
    exact = exact_figures()
    errors, seconds = [], []
    for seed in range(seeds):
        start = time.process_time()
        found = method(samples, seed)
        seconds.append(time.process_time() - start)
        errors.append(np.array(found) / [exact[name] for name in SHARES] - 1)
    return float(np.sqrt(np.mean(np.square(errors)))), median(seconds)


def seconds_to_reach(error: float, method: Method, trial_samples: int, order: float) -> float:
    """Scales a trial near that error by the law error ∝ draws^-order, taking time as linear in the draws."""
    trial_error, trial_s = measure(method, trial_samples)
    return float(trial_s * (trial_error / error) ** (1 / order))


def rows() -> list[Row]:
    error, ours_s = measure(ours, SAMPLES)
    what = f"Monte Carlo of the knife job, to a quantile error of {100 * error:.3f} %"
    numpy_s = seconds_to_reach(error, plain_numpy, 1 << 20, 1 / 2)
    found = [Row(what, "plain numpy draws", numpy_s / ours_s, "times faster", "at least", 10)]
    if importlib.util.find_spec("openturns"):
        # A quantile is a step in three dimensions, which a Sobol design resolves at the order 2/3.
        peer_s = seconds_to_reach(error, openturns, 1 << 19, 2 / 3)
        found.insert(
            0, Row(what, "OpenTURNS with its Sobol design", peer_s / ours_s, "times faster", "at least", 5)
        )
    return found
