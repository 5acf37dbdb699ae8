"""`bladewatch monitor`: records and checks live presses."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bladewatch.cli.options import AsJson, Database, Moved
from bladewatch.dashboard.options import JobsFolder, Listen, Token
from bladewatch.errors import InputError
from bladewatch.output import complain, patient_output

if TYPE_CHECKING:
    from serial import Serial


def register(app: typer.Typer) -> None:
    app.command()(monitor)


def monitor(
    ports: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PORT]", help="Serial ports. Default: every board that is plugged in."),
    ] = None,
    database: Database = None,
    strokes: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="End once N more strokes are stored.")
    ] = None,
    job_path: Annotated[
        Path | None, typer.Option("--job", metavar="FILE", help="Send this job. Default: keep the board's.")
    ] = None,
    press_path: Annotated[
        Path | None,
        typer.Option("--press", metavar="FILE", help="Send this press file. Default: keep the board's."),
    ] = None,
    headless: Annotated[bool, typer.Option("--headless", help="No dashboard, and plain lines.")] = False,
    as_json: AsJson = False,
    listen: Listen = None,
    token: Token = None,
    jobs_folder: JobsFolder = None,
    mqtt: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Publish to mqtt[s]://[USER[:PASSWORD]@]HOST[:PORT][/PREFIX]."),
    ] = None,
    mqtt_ca: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Trust this authority in place of the system's.")
    ] = None,
    mqtt_cert: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="This computer's certificate and key, in one PEM file."),
    ] = None,
    moved: Moved = False,
    backups: Annotated[
        int, typer.Option(metavar="N", min=0, help="Keep at most N daily backups; 0 makes none.")
    ] = 7,
    backup_folder: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="For the daily backups. Default: beside the database."),
    ] = None,
) -> None:
    """Record and check live presses, and serve the dashboard."""
    from bladewatch.board.ports import only_port
    from bladewatch.cli.showing import Showing, shown, until_interrupted
    from bladewatch.monitoring.daily_backup import DailyBackup
    from bladewatch.monitoring.monitor import Monitor, Plan
    from bladewatch.plant.broker import parse_broker
    from bladewatch.plant.mqtt import Publisher
    from bladewatch.store.store import Store

    if mqtt is None and (mqtt_ca or mqtt_cert):
        raise InputError("A certificate is given, but no broker", "Add --mqtt mqtts://HOST.")
    broker = None if mqtt is None else parse_broker(mqtt, mqtt_ca, mqtt_cert)
    press_document, job_document = _documents(press_path, job_path)
    # A press file holds one press's calibration, so it never goes to whichever boards turn up.
    names = ports or ([only_port(None)] if press_path else [])
    with until_interrupted(), patient_output(), ExitStack() as stack:
        opened = _open_ports(names, stack)
        store = stack.enter_context(Store.open(database, create=True))
        complain(f"Recording to {store.path}")
        plan = Plan(
            opened, {}, press_document, job_document, lambda count, _: count == strokes, has_moved=moved
        )
        running = Monitor(store, plan)
        stack.enter_context(shown(running, Showing(headless, as_json, listen, token, jobs_folder)))
        if broker:
            stack.enter_context(Publisher(running.floor, broker, running.tell))
        stack.enter_context(DailyBackup(store, running.tell, backup_folder, backups))
        stack.enter_context(running)
        while not running.wait(0.5):
            pass


def _open_ports(names: list[str], stack: ExitStack) -> "dict[str, Serial | None]":
    """One that is absent is no reason to leave the others unrecorded, and is tried again."""
    from bladewatch.board.ports import LinkError, close_port, open_port

    opened: dict[str, Serial | None] = dict.fromkeys(names)
    failures = []
    for name in opened:
        try:
            opened[name] = port = open_port(name)
            stack.callback(close_port, port)
        except LinkError as error:
            failures.append(error)
    if failures and len(failures) == len(opened):
        raise failures[0]
    return opened


def _documents(press_path: Path | None, job_path: Path | None) -> tuple[bytes | None, bytes | None]:
    from bladewatch.board.documents import job_document, press_document
    from bladewatch.jobs.loading import load_job
    from bladewatch.presses.doubts import doubts_about
    from bladewatch.presses.loading import load_press

    job = load_job(job_path) if job_path else None
    press = load_press(press_path) if press_path else None
    for doubt in doubts_about(press) if press else ():
        complain(f"{press_path}, {doubt}")
    return press_document(press) if press else None, job_document(job) if job else None
