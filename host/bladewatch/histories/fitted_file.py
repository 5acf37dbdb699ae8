"""Writes a fit into the text of the user's job file, keeping its comments and order."""

from pathlib import Path

import tomlkit

from bladewatch.jobs.job import Job
from bladewatch.jobs.loading import parse_job
from bladewatch.settings.loading import read_settings_text, to_toml


def fitted_text(source: Path, job: Job, fitted: Job) -> str:
    document = tomlkit.parse(read_settings_text(source))
    assert fitted.wear.curve
    assert fitted.blade.edge_new_um
    if fitted.blade.edge_new_um != job.blade.edge_new_um:
        document.setdefault("blade", tomlkit.table())["edge_new_um"] = fitted.blade.edge_new_um.mean
    try:
        wear = document.setdefault("wear", tomlkit.table())
        if fitted.wear.lot_sd_pct != job.wear.lot_sd_pct:
            wear["lot_sd_pct"] = fitted.wear.lot_sd_pct
        wear["curve"] = fitted.wear.curve.model_dump()
        text = tomlkit.dumps(document)
        if parse_job(text, source).model_dump() == fitted.model_dump():
            return text
    except ValueError:
        pass
    # Keys that stand outside their usual table cannot be edited in place.
    return to_toml(fitted)
