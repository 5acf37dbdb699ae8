"""Reads a job file."""

from difflib import get_close_matches
from pathlib import Path

from bladewatch.jobs.job import Job
from bladewatch.jobs.processes import JOBS
from bladewatch.output import complain
from bladewatch.settings.loading import Document, parse_toml, read_settings_text, refusal, validate
from bladewatch.settings.problems import Problem, choose_from
from bladewatch.settings.values import keyword

_PRESS_TABLES = {"cylinder", "load_cell", "frame", "board", "pins", "pressure", "position"}


def load_job(path: Path) -> Job:
    job = parse_job(read_settings_text(path), path)
    for warning in job.warnings:
        complain(f"warning: {path}: {warning}")
    return job


def parse_job(text: str, source: Path | str) -> Job:
    table = parse_toml(text, source)
    written = table.get("process")
    process = next((each for each in JOBS if keyword(each) == keyword(str(written))), None)
    if process is None:
        raise refusal([_why_no_process(table)], table, source)
    table["process"] = process
    return validate(JOBS[process], table, source)


def _why_no_process(table: Document) -> Problem:
    if "process" in table:
        written = table["process"]
        return Problem(("process",), f"{str(written)[:60]!r} is not a process", choose_from(written, JOBS))
    if _PRESS_TABLES & table.keys():
        fix = "Give it with --press; `bladewatch job` writes a job file."
        return Problem((), "this is a press file, not a job", fix)
    for key in get_close_matches("process", table, n=1, cutoff=0.75):
        return Problem((key,), "there is no such key", "Did you mean process?")
    if table.line_of(("process",)):
        return Problem(("process",), "this key does not belong here", "Put it above the first [table].")
    fix = f'Add a line such as process = "knife" at the top; the processes are {", ".join(JOBS)}.'
    return Problem(("process",), "this key is missing", fix)
