"""A job as the board's tracker takes it: the curve from signal to edge, the limit, and the priors."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from bladewatch.forces import job_force
from bladewatch.forces.worn import DEFAULT_RISE_PCT
from bladewatch.jobs.job import Job
from bladewatch.jobs.processes import CompositeJob, KnifeJob
from bladewatch_core.wear.filter import along
from bladewatch_core.wear.kalman import ONE

DEFAULT_LOT_SD_PCT = 5.0
# Where a job knows no edge, its wear runs from 0 to this.
_MADE_UP_LIMIT_UM = 1000.0


def wear_settings(job: Job) -> dict[str, Any]:
    """Edges are in nanometres; ratios and shares have 24 binary places."""
    blade, wear = job.blade, job.wear
    mapping = _edge_curve(job)
    has_edges = bool(mapping or (blade.edge_new_um and blade.edge_limit_um))
    rise = (wear.limit_rise_pct or DEFAULT_RISE_PCT[job.signal]) / 100
    if mapping:
        edges_um, signals = mapping
    elif blade.edge_new_um and blade.edge_limit_um:
        edges_um, signals = [blade.edge_new_um.mean, blade.edge_limit_um.mean], [1, 1 + rise]
    else:
        edges_um, signals = [0, _MADE_UP_LIMIT_UM], [1, 1 + rise]

    curve = [_nm(edge_um) for edge_um in edges_um]
    new = _nm(blade.edge_new_um.mean) if has_edges and blade.edge_new_um else curve[0]
    levels = [round(signal / signals[0] * 2**40) for signal in signals]
    sharp = max(along(curve, levels, new), levels[0] // 50)
    ratios = [level * ONE // sharp for level in levels]

    limits = [_nm(blade.edge_limit_um.mean)] if has_edges and blade.edge_limit_um else []
    if wear.limit_rise_pct or not limits:
        limits.append(along(ratios, curve, round((1 + rise) * ONE)))
    limit = max(min(limits), new + 10)
    allowed_rise = max(along(curve, ratios, limit) - ONE, ONE // 1000)
    lot_sd = round(lot_sd_pct(job) / 100 * ONE)
    scatter_um = wear.curve.scatter_um if wear.curve else 0
    return {
        # Whether an inspection can be used, and whether the signal tells the edge.
        "edges": int(has_edges),
        "mapped": int(mapping is not None),
        "curve": curve,
        "ratios": ratios,
        "new": new,
        "new_sd": _nm(_new_edge_sd_um(job)) if has_edges else 0,
        "limit": limit,
        "rise": allowed_rise,
        "scatter": _nm(
            math.hypot(scatter_um, blade.edge_limit_um.sd if has_edges and blade.edge_limit_um else 0)
        ),
        "inspection_sd": _nm(wear.inspection_sd_um) if wear.inspection_sd_um else (limit - new) // 50,
        "lot_sd": lot_sd,
        # The filter is stiff only to tell wear from lots. Where those are small, also beside
        # the allowed rise, it can follow closely.
        "agility": max(1, round((min(3, 10 * allowed_rise / ONE) / max(lot_sd_pct(job), 0.3)) ** 2)),
        "risk_z": round(NormalDist().inv_cdf(1 - wear.accepted_risk_pct / 100) * 1000),
        "warn_pct": wear.warn_at_pct,
    }


def lot_sd_pct(job: Job) -> float:
    """A job's tolerance on its material's strength is taken as the spread between lots."""
    if job.wear.lot_sd_pct is not None:
        return job.wear.lot_sd_pct
    given = job.quantities()
    strength = given.get("breaking_stress_mpa") or given.get("shear_stress_mpa")
    if not (strength and strength.varies):
        # A small rise can only be watched in even material, so a job that sets one implies that.
        return DEFAULT_LOT_SD_PCT * min(1, (job.wear.limit_rise_pct or math.inf) / 15) ** 2
    thickness = given.get("thickness_mm")
    # Work grows with the square of a sheet's thickness.
    power = 2 if job.signal == "work" else 1
    return 100 * math.hypot(
        strength.sd / strength.mean, power * thickness.sd / thickness.mean if thickness else 0
    )


def _edge_curve(job: Job) -> tuple[list[float], list[float]] | None:
    """Edges in µm and the signal at each, where a fit or a model gives them."""
    if job.wear.curve:
        return job.wear.curve.edge_um, job.wear.curve.signal_ratio
    # Work over a fixed travel follows the force. The depth of a fracture does not.
    if job.signal == "fracture_depth" or not isinstance(job, KnifeJob | CompositeJob):
        return None
    new_um = job.blade.edge_new_um.mean
    if isinstance(job, KnifeJob):
        return [new_um, 2 * new_um], [1, 2]
    last_um = 1.5 * job.blade.edge_limit_um.mean if job.blade.edge_limit_um else 6 * new_um
    edges_um = np.geomspace(max(0.5, 0.7 * new_um), min(5000, last_um), 9)
    forces_n = job_force.force_n(job, {**job_force.nominal(job), "edge_new_um": edges_um})
    return edges_um.tolist(), np.asarray(forces_n).tolist()


def _new_edge_sd_um(job: Job) -> float:
    blade = job.blade
    sd_um = blade.edge_new_um.sd if blade.edge_new_um else 0
    if not (blade.sharpening_error_um and blade.wedge_angle_deg):
        return sd_um
    error_um = math.hypot(blade.sharpening_error_um.mean, blade.sharpening_error_um.sd)
    return math.hypot(sd_um, error_um * edge_per_wear(blade.wedge_angle_deg.mean))


def edge_per_wear(wedge_angle_deg: float) -> float:
    """How much the edge widens for each micrometre lost along the wedge's axis."""
    return 2 * math.tan(math.radians(wedge_angle_deg) / 2)


def _nm(length_um: float) -> int:
    return round(length_um * 1000)
