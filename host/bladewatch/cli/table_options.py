"""The flags that choose between two readings of a table, shared by every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from bladewatch.errors import InputError
from bladewatch.tables.choices import Choices, DecimalMark, LoadSign, Travel


def _choose(
    *,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=COLUMN", help="Which column is which, by heading or number: force=3."),
    ] = None,
    unit: Annotated[
        list[str] | None, typer.Option(metavar="ROLE=UNIT", help="A column's unit: force=kN.")
    ] = None,
    decimal: Annotated[
        DecimalMark | None, typer.Option(help="The decimal mark, where 1,234 could be either.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The file's encoding, such as cp1251.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet to read.")] = None,
    load_sign: Annotated[
        LoadSign | None, typer.Option(help="Recordings: the sign of the load in the cut.")
    ] = None,
    travel: Annotated[
        Travel | None, typer.Option(help="Recordings: how the position changes into the cut.")
    ] = None,
) -> Choices:
    return Choices(
        columns=_by_role("--column", column, "force=3"),
        units=_by_role("--unit", unit, "force=kN"),
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        load_sign=load_sign,
        travel=travel,
    )


def _by_role(flag: str, pairs: list[str] | None, example: str) -> dict[str, str]:
    by_role = {}
    for pair in pairs or ():
        role, _, value = pair.partition("=")
        if not value.strip():
            raise InputError(f"{pair!r} is not ROLE=VALUE", f"Write it like {flag} {example}.", place=flag)
        by_role[role.strip().lower()] = value.strip()
    return by_role


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Swaps a command's `choices` parameter for the flags that make it."""
    flags = inspect.signature(_choose).parameters
    own = inspect.signature(command, eval_str=True).parameters
    parameters = [each for each in own.values() if each.name != "choices"] + list(flags.values())

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        choices = _choose(**{name: arguments.pop(name) for name in flags})
        command(**arguments, choices=choices)

    with_flags.__dict__["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags
