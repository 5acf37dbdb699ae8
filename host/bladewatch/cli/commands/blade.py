"""`bladewatch blade`: the blades' histories, and telling a press what was done to it."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bladewatch.cli.options import AsJson, Database
from bladewatch.errors import InputError
from bladewatch.output import complain, emit, say

if TYPE_CHECKING:
    from bladewatch.jobs.job import Job
    from bladewatch.store.store import Store

_SOURCE = "command line"

Press = Annotated[
    str | None,
    typer.Option("--press", metavar="PRESS", help="Its name, board id or port. Default: the only one."),
]
SharpEdge = Annotated[
    float | None, typer.Option("--edge-um", metavar="µM", help="Its edge, if you have measured it.")
]
BladeName = Annotated[str, typer.Argument(metavar="NAME", help="As `bladewatch blade list` shows it.")]


def register(app: typer.Typer) -> None:
    blade = typer.Typer(
        help="List blades by urgency; record changes, lots and inspections; answer alarms.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    blade.command("list")(list_blades)
    for command in (history, new, sharpened, inspect, lot, job, reset, alarms, acknowledge, rename, retire):
        blade.command()(command)
    app.add_typer(blade, name="blade")


def list_blades(
    database: Database = None,
    everything: Annotated[bool, typer.Option("--all", help="Retired blades too.")] = False,
    as_json: AsJson = False,
) -> None:
    """Every blade, the most urgent first."""
    from bladewatch.terminal.blade_list import BLADE_HEADINGS, standings

    with _open(database) as store:
        found = [each for each in standings(store) if everything or each.place != "retired"]
    rows = [(each.as_json(), each.cells()) for each in found]
    _show(BLADE_HEADINGS, rows, as_json, "No blades yet: `bladewatch monitor` records them.")


def history(name: BladeName, database: Database = None, as_json: AsJson = False) -> None:
    """What has happened to one blade."""
    from bladewatch.terminal.phrases import clock, event_text

    with _open(database) as store:
        rows = [
            (
                event.as_json(),
                (
                    clock(event.at, True),
                    store.presses.name(event.board_id),
                    str(event.stroke),
                    event_text(event),
                ),
            )
            for event in store.events.list(blade_id=store.blades.find(name).id)
        ]
    _show(("Time", "Press", "Stroke", "Event"), rows, as_json, "Nothing yet.")


def new(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Your own name for it. Default: a numbered one.")
    ] = None,
    edge_um: SharpEdge = None,
    press: Press = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Another blade is on the press. The board learns it afresh."""
    _act(database, press, as_json, "new_blade", blade_name=name, edge_um=edge_um)


def sharpened(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Default: the blade that was on the press.")
    ] = None,
    edge_um: SharpEdge = None,
    press: Press = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """A blade is back on the press after sharpening. The board learns it afresh."""
    _act(database, press, as_json, "sharpened", blade_name=name, edge_um=edge_um)


def inspect(
    edge_um: Annotated[float, typer.Option("--edge-um", metavar="µM", help="The edge as measured.")],
    press: Press = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """The mounted blade's edge was measured. This corrects the estimate."""
    _act(database, press, as_json, "inspect", edge_um=edge_um)


def lot(press: Press = None, database: Database = None, as_json: AsJson = False) -> None:
    """The next stroke cuts a new lot of material."""
    _act(database, press, as_json, "new_lot")


def job(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The job file.")],
    press: Press = None,
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Change the press's job. The blade keeps its strokes and its wear."""
    from bladewatch.jobs.loading import load_job

    chosen = load_job(path)
    _act(database, press, as_json, "job", chosen)


def reset(press: Press = None, database: Database = None, as_json: AsJson = False) -> None:
    """Clear a trip, or a sensor fault that has passed. The press may then run again."""
    _act(database, press, as_json, "reset")


def alarms(
    database: Database = None,
    everything: Annotated[bool, typer.Option("--all", help="The last 200, ended ones too.")] = False,
    as_json: AsJson = False,
) -> None:
    """The active alarms of every press."""
    from bladewatch.terminal.phrases import clock

    with _open(database) as store:
        rows = []
        for alarm in store.alarms.list() if everything else store.alarms.active():
            stage = "over" if alarm.cleared_at else "acknowledged" if alarm.acknowledged_at else "new"
            press = store.presses.name(alarm.board_id) if alarm.board_id else "this computer"
            rows.append(
                (alarm.as_json(), (str(alarm.id), clock(alarm.raised_at, True), press, stage, alarm.message))
            )
    _show(("Alarm", "Since", "Press", "", "Message"), rows, as_json, "No alarms.")


def acknowledge(
    alarm: Annotated[
        int,
        typer.Argument(min=1, max=2**62, metavar="ALARM", help="Its number in `bladewatch blade alarms`."),
    ],
    database: Database = None,
) -> None:
    """Say that an alarm has been seen."""
    from bladewatch.shop.floor import Floor
    from bladewatch.store.rows import Action

    with _open(database) as store:
        Floor(store).act(None, Action("acknowledge", alarm_id=alarm), _SOURCE)
    say(f"Alarm {alarm} is acknowledged.")


def rename(
    name: BladeName, new_name: Annotated[str, typer.Argument(metavar="NEW_NAME")], database: Database = None
) -> None:
    """Give a blade your own name."""
    from bladewatch.shop import mounts

    with _open(database) as store:
        mounts.rename(store, name, new_name, _SOURCE)
    say(f"{name} is now {new_name}.")


def retire(name: BladeName, database: Database = None) -> None:
    """A blade that has been taken off will not come back. Its history stays."""
    from bladewatch.shop import mounts

    with _open(database) as store:
        mounts.retire(store, name, time.time(), _SOURCE)
    say(f"{name} is retired.")


def _open(database: Path | None, create: bool = False) -> "Store":
    from bladewatch.store.store import Store

    return Store.open(database, create)


def _act(
    database: Path | None,
    press: str | None,
    as_json: bool,
    kind: str,
    chosen: "Job | None" = None,
    **values: Any,
) -> None:
    from bladewatch.monitoring.actions import act_on
    from bladewatch.shop.floor import Floor
    from bladewatch.store.rows import Action
    from bladewatch.terminal.phrases import condition
    from bladewatch.wear.settings import wear_settings

    # A press can be told things before any monitor has run, but a mistyped --db must not start a new record.
    with _open(database, create=database is None or press is not None) as store:
        job_crc = Floor(store).add_job(chosen) if chosen else None
        after = act_on(store, press, Action(kind, job_crc=job_crc, **values), _SOURCE)
        running_job = store.jobs.load(after.job.crc) if after.job else None
        is_recorded = store.journals.has_recorded(after.board_id)
    if kind == "reset" and after.live.trip:
        raise InputError(
            f"It is still stopped ({condition(after)})", "Clear the cause first.", source=after.name
        )
    blade = after.life.blade_name if after.life and is_recorded else None
    if as_json:
        facts = {"press": after.name, "board": after.board_id, "blade": blade, "state": after.state}
        emit({"type": "action", "action": kind, **facts})
    else:
        facts_text = "".join(
            f", {label} {text}"
            for label, text in (("blade", blade), ("job", after.job and after.job.name))
            if text
        )
        say(f"Done. {after.name}: {condition(after)}{facts_text}.")
    if kind == "inspect" and running_job and not wear_settings(running_job)["edges"]:
        complain("The job gives no edges, so the estimate stays. The edge is kept for `bladewatch fit`.")
    if not is_recorded:
        complain("The board keeps its records until `bladewatch monitor` stores them.")


def _show(
    headings: tuple[str, ...],
    rows: Sequence[tuple[dict[str, object], tuple[str, ...]]],
    as_json: bool,
    if_none: str,
) -> None:
    from bladewatch.terminal.blade_list import table_lines

    if as_json:
        for record, _ in rows:
            emit(record)
    else:
        say("\n".join(table_lines([headings, *(cells for _, cells in rows)])) if rows else if_none)
