"""A job in the board's integers."""

from typing import Any

from bladewatch.forces.process import process_settings
from bladewatch.jobs.job import Job
from bladewatch.wear.settings import wear_settings

_FEATURES = {
    "peak_force": "cut_force_mn",
    "work": "work_uj",
    "fracture_depth": "fracture_depth_um",
    "stripping_force": "stripping_mn",
}


def job_settings(job: Job) -> dict[str, Any]:
    return {
        "process": process_settings(job),
        "wear": wear_settings(job),
        "signal": signal_feature(job),
        "stop_on_replace": int(job.wear.stop_on_replace),
        "stop_on_envelope": int(job.protection.stop_on_envelope),
    }


def signal_feature(job: Job) -> str:
    """The attribute of a Cut that shows this job's wear."""
    return _FEATURES[job.signal]
