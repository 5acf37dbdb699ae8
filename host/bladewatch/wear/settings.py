"""A job as the board's tracker takes it: the curve from signal to edge, the limit, and the priors."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from bladewatch.jobs.job import Job
from bladewatch.jobs.processes import KnifeJob
from bladewatch_core.fixed.exponential import ONE

DEFAULT_RISE_PCT = {"peak_force": 30.0, "work": 20.0, "fracture_depth": 20.0}


def wear_settings(job: Job) -> dict[str, Any]:
    blade, wear = job.blade, job.wear
    edges = 1 if blade.edge_new_um and blade.edge_limit_um else 0
    new, limit = (blade.edge_new_um.mean, blade.edge_limit_um.mean) if edges else (0, 1000)
    curve, ratios, new_sd, lot = (
        [new, limit],
        [1, 1 + (wear.limit_rise_pct or DEFAULT_RISE_PCT[job.signal]) / 100],
        0,
        0.05,
    )
    if isinstance(job, KnifeJob):
        edges, ratios, new_sd = 2, [1, limit / new], blade.edge_new_um.sd
        lot = job.material.breaking_stress_mpa.sd / job.material.breaking_stress_mpa.mean or lot
    return {
        "edges": edges,
        "curve": [round(edge * 1000) for edge in curve],
        "ratios": [round(ratio * ONE) for ratio in ratios],
        "new": round(new * 1000),
        "new_sd": round(new_sd * 1000),
        "limit": round(limit * 1000),
        "inspection_sd": round((limit - new) * 20),
        "lot_sd": round(lot * ONE),
        "risk_z": round(NormalDist().inv_cdf(1 - wear.accepted_risk_pct / 100) * ONE),
        "warn_pct": wear.warn_at_pct,
    }
