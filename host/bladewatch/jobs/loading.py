"""Reads a job file."""

from pathlib import Path

from bladewatch.jobs.job import Job
from bladewatch.jobs.processes import JOBS
from bladewatch.settings.loading import parse_toml, read_settings_text, validate


def load_job(path: Path) -> Job:
    return parse_job(read_settings_text(path), path)


def parse_job(text: str, source: Path | str) -> Job:
    table = parse_toml(text, source)
    return validate(JOBS[table["process"]], table, source)
