"""`bladewatch modbus`: the numbers that a PLC uses."""

import typer

from bladewatch.cli.options import AsJson, Database
from bladewatch.cli.plant_options import OptionsFile
from bladewatch.dashboard.options import JobsFolder


def register(app: typer.Typer) -> None:
    app.command()(modbus)


def modbus(
    database: Database = None,
    jobs_folder: JobsFolder = None,
    options_file: OptionsFile = None,
    as_json: AsJson = False,
) -> None:
    """List each press's Modbus unit, and the number of each job and blade."""
    from bladewatch.plant.modbus.catalogue import Catalogue
    from bladewatch.store.store import Store
    from bladewatch.terminal.blade_list import show_rows
    from bladewatch.unattended.options import chosen_options

    options = chosen_options(options_file, {"db": database, "jobs": jobs_folder})
    with Store.open(options.path("db")) as store:
        listed = Catalogue(store, options.path("jobs")).listed()
    rows = [
        ({"type": "number", "of": kind, "number": number, "name": name}, (kind, str(number), name))
        for kind, number, name in listed
    ]
    show_rows(("", "Number", "Name"), rows, as_json, "No presses yet.")
