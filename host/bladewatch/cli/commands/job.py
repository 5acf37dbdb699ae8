"""`bladewatch job`: writes a starter job, or checks one."""

from pathlib import Path
from typing import Annotated

import typer

from bladewatch.cli.options import AsJson
from bladewatch.cli.starters import write_starter
from bladewatch.errors import InputError
from bladewatch.jobs.starters import PROCESSES, starter_text
from bladewatch.names import one_line
from bladewatch.output import emit, say


def register(app: typer.Typer) -> None:
    app.command()(job)


def job(
    process: Annotated[
        str | None, typer.Argument(metavar="[PROCESS]", help=f"{', '.join(PROCESSES)}.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Where to write it. Default: print it."),
    ] = None,
    metal: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For the shears: copper, steel or aluminium, as published."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")] = False,
    check: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Read a job file, and say what the board would make of it."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented job file to start from, or check your own."""
    if check:
        if process or output or metal:
            raise InputError("--check only reads a job", "Give it alone, or leave it out to write a starter.")
        _check(check, as_json)
    elif process:
        write_starter("job", starter_text(process, metal), output, overwrite, as_json)
    elif output or metal:
        raise InputError("No process is named", f"Name one after `job`: {', '.join(PROCESSES)}.")
    elif as_json:
        for name, purpose in PROCESSES.items():
            emit({"type": "process", "process": name, "for": purpose})
    else:
        say("\n".join(f"{name:<16}{purpose}" for name, purpose in PROCESSES.items()))
        say("\nTo start from one: bladewatch job knife --output my-job.toml")


def _check(path: Path, as_json: bool) -> None:
    from bladewatch.board.job_settings import job_settings
    from bladewatch.jobs.loading import load_job
    from bladewatch.terminal.job_limit import job_limit, limit_lines
    from bladewatch_core.watch import Watch

    loaded = load_job(path)
    expected_mn = Watch(job_settings(loaded)).process.expected_force_mn
    expected_n = None if expected_mn is None else expected_mn / 1e3
    if as_json:
        record = {"type": "job", "name": loaded.name, "process": loaded.process, "signal": loaded.signal}
        limit = job_limit(loaded)
        emit(
            {
                **record,
                "expected_force_n": expected_n,
                "limit_from": limit.source,
                "limit_rise_pct": limit.rise_pct,
                "limit_edge_um": limit.edge_um,
                "replace_at_strokes": loaded.wear.replace_at_strokes,
            }
        )
        return
    say(one_line(f"{path} is a sound {loaded.process} job: {loaded.name}"))
    say(f"Force on a new blade: {'learned from the press' if expected_n is None else f'{expected_n:.6g} N'}")
    say(f"Wear is read from the {loaded.signal.replace('_', ' ')}.")
    say("\n".join(limit_lines(loaded)))
