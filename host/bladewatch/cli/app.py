"""Gathers the commands, and turns bad input into a message and exit status 2."""

import importlib
import sys

import typer

from bladewatch.errors import InputError
from bladewatch.output import complain, prepare_streams

# In the order in which a new user meets them.
_COMMANDS = (
    *(
        "demo",
        "job",
        "press",
        "flash",
        "calibrate",
        "doctor",
        "monitor",
        "blade",
        "dashboard",
        "report",
        "export",
    ),
    *("replay", "assess", "fit", "montecarlo", "calc", "virtual_press"),
)


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Watches the blade of a cutting press and says when to change it.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for name in _COMMANDS:
        importlib.import_module(f"bladewatch.cli.commands.{name}").register(app)
    return app


def main() -> None:
    prepare_streams()
    try:
        build_app()(prog_name="bladewatch")
    except InputError as error:
        complain(f"error: {error}")
        sys.exit(2)
