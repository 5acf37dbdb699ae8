"""Gathers the commands, and turns bad input into a message and exit status 2."""

import importlib
import pkgutil
import sys

import typer

from bladewatch.cli import commands
from bladewatch.cli.output import complain, prepare_streams
from bladewatch.errors import InputError


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Watches the blade of a cutting press and says when to change it.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main() -> None:
    prepare_streams()
    try:
        build_app()(prog_name="bladewatch")
    except InputError as error:
        complain(f"error: {error}")
        sys.exit(2)
