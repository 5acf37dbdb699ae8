"""Starter jobs with some keys changed."""

import tomllib

from bladewatch.jobs.processes import JOBS
from bladewatch.jobs.starters import starter_text


def job_table(process, metal=None, **changes):
    """Each change names a table, and its keys' new values; None removes a key."""
    table = tomllib.loads(starter_text(process, metal))
    for name, keys in changes.items():
        table[name] = {key: value for key, value in (table.get(name, {}) | keys).items() if value is not None}
    return table


def make_job(process, metal=None, **changes):
    return JOBS[process].model_validate(job_table(process, metal, **changes))


_BY_FEED = {"chip_thickness_mm": None, "width_mm": None, "feed_um": 200, "depth_um": 2000}
ROUND_TIP = {"cut": _BY_FEED, "blade": {"nose_radius_um": 1200}}
SHARP_TIP = {"cut": _BY_FEED, "blade": {"lead_angle_deg": 45, "trail_angle_deg": 15}}
