"""`bladewatch replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bladewatch.cli.options import AsJson, JobFile
from bladewatch.cli.table_options import table_options
from bladewatch.errors import InputError
from bladewatch.output import complain, emit, progress, say
from bladewatch.tables.choices import Choices

if TYPE_CHECKING:
    from bladewatch.strokes import Stroke

# Reading a file takes about this share of the time.
_READING = 0.3
_HEADING = "stroke      peak N  contact mm  fracture mm     work J  edge µm  wear %  state     flags"


def register(app: typer.Typer) -> None:
    app.command()(replay)


@table_options
def replay(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Recordings of force or pressure, and travel.")
    ],
    job_file: JobFile,
    press_file: Annotated[
        Path | None, typer.Option("--press", metavar="FILE", help="The press file; needed for pressure.")
    ] = None,
    as_json: AsJson = False,
    *,
    choices: Choices,
) -> None:
    """Run recordings, in order and as one blade, through the firmware's code."""
    from bladewatch.jobs.loading import load_job
    from bladewatch.presses.loading import load_press
    from bladewatch.replay.player import Player
    from bladewatch.tables.recording import open_recording

    player = Player(load_job(job_file), load_press(press_file) if press_file else None)
    cuts = 0
    headed = as_json
    for path in files:
        with (
            progress(path.name, 1) as show,
            open_recording(path, choices, lambda share: show(_READING * share)) as recording,
        ):
            for note in recording.notes:
                complain(f"{path}: {note}")
            for stroke in player.play(recording, path, lambda share: show(_READING + (1 - _READING) * share)):
                dry = "empty" in stroke.flags and not stroke.work_j
                cuts += not dry
                if not headed:
                    say(_HEADING + ("  file" if len(files) > 1 else ""))
                    headed = True
                if as_json:
                    emit(stroke.as_json() | {"file": str(path)} | ({"type": "dry_stroke"} if dry else {}))
                else:
                    say(_row(stroke) + (f"  {path.name}" if len(files) > 1 else ""))
    if not cuts:
        raise InputError(
            "The ram moves, but the force shows no cut",
            "Check that the force sensor worked and that material was in the press.",
            source=files[0] if len(files) == 1 else f"all {len(files)} files",
        )


def _row(stroke: "Stroke") -> str:
    cells = (
        (stroke.peak_force_n, 10, 0 if (stroke.peak_force_n or 0) >= 1000 else 2),
        (stroke.contact_mm, 10, 3),
        (stroke.fracture_mm, 11, 3),
        (stroke.work_j, 9, 3),
        (stroke.edge_um, 7, 1),
        (stroke.wear_pct, 6, 0),
    )
    numbers = "  ".join(
        "-".rjust(width) if value is None else f"{value:{width}.{digits}f}" for value, width, digits in cells
    )
    return f"{stroke.stroke:6d}  {numbers}  {stroke.state:8}  {', '.join(stroke.flags) or '-':5}"
