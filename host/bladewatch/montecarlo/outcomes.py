"""What is worked out for each draw of a job's quantities."""

from collections.abc import Iterable

import numpy as np

from bladewatch.forces import job_force, worn
from bladewatch.forces.job_force import Values
from bladewatch.jobs.job import Job
from bladewatch.models import knife, parallel_shear
from bladewatch.models.arrays import Floats
from bladewatch.montecarlo.marginal import Marginal

_ECHOED = {
    "edge_um": "edge_new_um",
    "edge_at_limit_um": "edge_limit_um",
    "breaking_stress_mpa": "breaking_stress_mpa",
    "shear_stress_mpa": "shear_stress_mpa",
}


def marginals(job: Job, keys: Iterable[str]) -> dict[str, Marginal]:
    """Of those keys that the job gives with a tolerance, in the order given."""
    quantities, ranges = job.quantities(), job.ranges()
    return {
        key: Marginal(quantities[key], ranges[key])
        for key in keys
        if key in quantities and quantities[key].varies
    }


def forces(job: Job, values: Values) -> dict[str, Floats]:
    """On a new blade, and at the limit where a model or the job's own limit says what that is."""
    if not job_force.force_keys(job):
        return {}
    new_n = job_force.force_n(job, values)
    if worn.has_modelled_limit(job):
        return {"force_n": new_n, "force_at_limit_n": job_force.force_n(job, values, "edge_limit_um")}
    rise = worn.force_rise(job)
    return {"force_n": new_n} if rise is None else {"force_n": new_n, "force_at_limit_n": new_n * (1 + rise)}


def everything(job: Job, values: Values) -> dict[str, Floats]:
    results = forces(job, values) | {name: values[key] for name, key in _ECHOED.items() if key in values}
    if "notch_ratio" in values:
        results["work_j"] = parallel_shear.work_j(*job_force.sheet(values))
        if job.signal == "work":
            results["work_at_limit_j"] = results["work_j"] * (1 + worn.signal_rise(job))
    if {"edge_new_um", "edge_limit_um", "wedge_angle_deg"} <= values.keys():
        results["allowed_wear_um"] = allowed_um = wear_limit_um(values)
        if "wear_rate_um_per_stroke" in values:
            left_um = np.maximum(allowed_um - values.get("sharpening_error_um", 0), 0)
            results["life_strokes"] = left_um / values["wear_rate_um_per_stroke"]
    return results


def wear_limit_um(values: Values) -> Floats:
    """A blade that is sharpened to beyond its limit has no wear left."""
    new_um = values["edge_new_um"]
    return knife.wear_limit_um(new_um, np.maximum(values["edge_limit_um"], new_um), values["wedge_angle_deg"])
