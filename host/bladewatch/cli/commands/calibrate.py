"""`bladewatch calibrate`: zero and span of each sensor, into the press file and onto the board."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bladewatch.cli.options import AsJson, Moved, Port
from bladewatch.errors import InputError
from bladewatch.output import complain, emit, say

if TYPE_CHECKING:
    from bladewatch.commissioning.calibrator import Calibrator


def register(app: typer.Typer) -> None:
    app.command()(calibrate)


def calibrate(
    press_path: Annotated[
        Path, typer.Option("--press", metavar="FILE", help="The press file, which takes the result.")
    ],
    port: Port = None,
    zero: Annotated[bool, typer.Option("--zero", help="The ram is at the top, with no load.")] = False,
    travel_mm: Annotated[
        float | None,
        typer.Option(metavar="MM", help="The ram stands this far past its zero, towards the cut."),
    ] = None,
    from_count: Annotated[
        int | None, typer.Option(metavar="N", help="With --travel-mm on a scale: the count that --zero gave.")
    ] = None,
    force_n: Annotated[
        float | None, typer.Option(metavar="N", help="The ram bears on a reference with this force.")
    ] = None,
    pressure_mpa: Annotated[
        float | None, typer.Option(metavar="MPA", help="A gauge on the working side reads this.")
    ] = None,
    rod_pressure_mpa: Annotated[
        float | None, typer.Option(metavar="MPA", help="A gauge on the rod side reads this.")
    ] = None,
    as_json: AsJson = False,
    moved: Moved = False,
) -> None:
    """Calibrate the sensors. It asks for each step, unless flags say how the press stands now."""
    from bladewatch.board.link import Link
    from bladewatch.board.moving import check_same_press
    from bladewatch.board.ports import only_port
    from bladewatch.commissioning.calibrator import Calibrator, References
    from bladewatch.commissioning.guide import guide
    from bladewatch.presses.doubts import doubts_about
    from bladewatch.presses.loading import load_press

    references = References(zero, travel_mm, from_count, force_n, pressure_mpa, rod_pressure_mpa)
    # A bad file is told before a missing board.
    press = load_press(press_path)
    for doubt in doubts_about(press):
        complain(f"{press_path}, {doubt}")
    tell = complain if as_json else say
    with Link(only_port(port)) as link:
        if not moved:
            check_same_press(link, press, press_path)
        calibrator = Calibrator(link, press_path)
        if calibrator.match_wiring():
            tell(f"The board was not set up for this wiring, so it now has {press_path}.")
        if references == References():
            guide(calibrator, _ask, tell)
        else:
            calibrator.take(references)
        if calibrator.changes:
            calibrator.store()
        # After storing, which may restart the count.
        scale_count = calibrator.scale_count() if zero and calibrator.has_scale else None
        if as_json:
            record = {"type": "calibration", "board": link.board_id, "file": str(press_path)}
            emit({**record, "changes": calibrator.changes, "scale_count": scale_count})
        else:
            _report(calibrator, scale_count)


def _ask(prompt: str) -> str:
    try:
        print(prompt, end="", file=sys.stderr, flush=True)
        return input()
    except EOFError:
        fix = "Run it in a terminal, or give each step by a flag: see `bladewatch calibrate --help`."
        raise InputError("The answers ended before the calibration did, so nothing is stored", fix) from None


def _report(calibrator: "Calibrator", scale_count: int | None) -> None:
    from bladewatch.commissioning.probing import settled_status
    from bladewatch.commissioning.remedies import next_step

    if not calibrator.changes:
        say("Nothing has changed.")
        return
    say(f"\nStored in {calibrator.path} and on the board:")
    for name, keys in calibrator.changes.items():
        say(f"  [{name}] " + ", ".join(f"{key} = {str(value).lower()}" for key, value in keys.items()))
    if scale_count is not None:
        say(f"The scale stands at {scale_count}. Take the travel next, with --from-count={scale_count}.")
    status = settled_status(calibrator.link)
    if status.strokes and calibrator.has_rescaled:
        say("The mounted blade keeps its wear. The board learns its force afresh from the next strokes.")
    say(next_step(status))
