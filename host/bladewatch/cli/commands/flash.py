"""`bladewatch flash`: puts this release's firmware on a board, and keeps what the board has stored."""

from pathlib import Path
from typing import Annotated

import typer

from bladewatch.cli.options import AsJson, Database, Moved, Port
from bladewatch.errors import InputError
from bladewatch.output import complain, emit, progress, say


def register(app: typer.Typer) -> None:
    app.command()(flash)


def flash(
    port: Port = None,
    image_path: Annotated[
        Path | None,
        typer.Option("--image", metavar="FILE", help="Install MicroPython first, from this .bin."),
    ] = None,
    erase: Annotated[
        bool,
        typer.Option("--erase", help="With --image: wipe the whole chip first, the blade's state too."),
    ] = False,
    press_path: Annotated[
        Path | None, typer.Option("--press", metavar="FILE", help="Then send this press file.")
    ] = None,
    job_path: Annotated[
        Path | None, typer.Option("--job", metavar="FILE", help="Then send this job.")
    ] = None,
    as_json: AsJson = False,
    moved: Moved = False,
    database: Database = None,
) -> None:
    """Install or update the firmware. The press is held meanwhile; the blade's state is kept."""
    from bladewatch.board.ports import only_port
    from bladewatch.commissioning.flashing import Order, flash_board
    from bladewatch.commissioning.image import read_image
    from bladewatch.commissioning.remedies import next_step
    from bladewatch.jobs.loading import load_job
    from bladewatch.names import name_of
    from bladewatch.presses.doubts import doubts_about
    from bladewatch.presses.loading import load_press

    if erase and not image_path:
        raise InputError("--erase also wipes MicroPython", "Give --image with it, or leave it out.")
    order = Order(
        image=read_image(image_path) if image_path else None,
        erase=erase,
        press=load_press(press_path) if press_path else None,
        press_source=press_path or "",
        job=load_job(job_path) if job_path else None,
        moved=moved,
        database=database,
    )
    for doubt in doubts_about(order.press) if order.press else ():
        complain(f"{press_path}, {doubt}")
    try:
        done = flash_board(only_port(port), order, complain if as_json else say, progress)
    except KeyboardInterrupt:
        complain("Interrupted. The board may hold the press until you run this again.")
        raise
    if not as_json:
        say(f"Board {done.board_id} runs bladewatch {done.firmware}.\n{next_step(done.status)}")
        return
    emit(
        {
            "type": "flash",
            "board": done.board_id,
            "chip": done.target.chip,
            "runtime": done.target.release,
            "arch": done.target.arch,
            "firmware": done.firmware,
            "files": done.changes.files,
            "copied": done.changes.copied,
            "removed": done.changes.removed,
            "fault": name_of("FAULT", done.status.fault) if done.status.fault else None,
        }
    )
