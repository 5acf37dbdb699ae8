"""The example knife job's force by quadrature: the truth that Monte Carlo results are held against."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text

JOB = parse_job(starter_text("knife"), "knife")
EDGE, STRESS, SHARE, LENGTH = (
    JOB.quantities()[key] for key in ("edge_new_um", "breaking_stress_mpa", "edge_share", "cut_length_mm")
)
SHARES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}


def exact_figures() -> dict[str, float]:
    """Mean, sd and quantiles of a new blade's force."""
    normal, normal_weights = np.polynomial.hermite_e.hermegauss(48)
    even, even_weights = np.polynomial.legendre.leggauss(96)
    edge_um, share = EDGE.mean + EDGE.sd * normal, SHARE.mean + (SHARE.max - SHARE.min) / 2 * even
    weights = np.outer(normal_weights, even_weights) / (normal_weights.sum() * even_weights.sum())
    # Given these two, the force is this area times a normal stress.
    area_mm2 = np.outer(edge_um / 1000 * LENGTH.mean, 1 / share)

    def shortfall(force_n: float, wanted: float) -> float:
        return float(np.sum(weights * ndtr((force_n / area_mm2 - STRESS.mean) / STRESS.sd))) - wanted

    mean = float(np.sum(weights * area_mm2)) * STRESS.mean
    square = float(np.sum(weights * area_mm2**2)) * (STRESS.mean**2 + STRESS.sd**2)
    quantiles = {name: float(brentq(shortfall, 0, 10 * mean, args=(each,))) for name, each in SHARES.items()}
    return {"mean": mean, "sd": (square - mean**2) ** 0.5, **quantiles}
