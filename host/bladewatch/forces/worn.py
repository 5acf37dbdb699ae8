"""How much more force a blade takes at its limit, where no model gives force against the edge."""

import numpy as np

from bladewatch.forces import job_force
from bladewatch.jobs.job import Job

DEFAULT_RISE_PCT = {"peak_force": 30.0, "work": 20.0, "fracture_depth": 20.0, "stripping_force": 100.0}


def has_modelled_limit(job: Job) -> bool:
    return "edge_new_um" in job_force.force_keys(job) and job.blade.edge_limit_um is not None


def signal_rise(job: Job) -> float:
    """The share by which the job's signal has grown at the limit."""
    curve, new, limit = job.wear.curve, job.blade.edge_new_um, job.blade.edge_limit_um
    if curve and limit:
        edges_um = (new.mean if new else curve.edge_um[0], limit.mean)
        sharp, worn = np.interp(edges_um, curve.edge_um, curve.signal_ratio)
        return float(worn / sharp - 1)
    return (job.wear.limit_rise_pct or DEFAULT_RISE_PCT[job.signal]) / 100


def force_rise(job: Job) -> float | None:
    """The same for the peak force. None where the signal does not tell it."""
    if job.signal == "peak_force" or (job.signal == "work" and _cuts_steadily(job)):
        return signal_rise(job)
    return None


def allowed_force_rise(job: Job) -> float:
    """What to allow for before calling a force too high."""
    # Between parallel knives a dull edge breaks the sheet later and hardly lifts the peak.
    later_only = job.process == "parallel-shear" and job.signal != "peak_force"
    return signal_rise(job) / (3 if later_only else 1)


def _cuts_steadily(job: Job) -> bool:
    """Then work is the force times a length that wear does not change."""
    if job.process == "inclined-shear":
        values = job_force.nominal(job)
        return bool(job_force.inclined_shear(values).zone_width_mm <= values["width_mm"])
    return job.process != "parallel-shear"
