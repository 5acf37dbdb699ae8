"""Tells one press's file from another's, so that a board is not given a stranger's calibration unasked."""

from functools import lru_cache
from pathlib import Path

from bladewatch.board.documents import document_toml, press_key
from bladewatch.board.link import Link, RefusedError
from bladewatch.errors import InputError
from bladewatch.names import one_line
from bladewatch.presses.loading import parse_press
from bladewatch.presses.press import Press
from bladewatch_core.protocol import messages


@lru_cache(maxsize=256)
def press_in(document: bytes) -> Press | None:
    """None where there is none, or this release cannot read it."""
    try:
        return parse_press(document_toml(document), "the board's press file") if document else None
    except InputError:
        return None


def key_in(document: bytes) -> int | None:
    press = press_in(document)
    return press_key(press.name) if press else None


def check_same_press(link: Link, press: Press, source: Path | str | None) -> None:
    """A press is known by its name. One that has none is known by its cylinder."""
    present = press_in(link.read_document(messages.DOCUMENT_PRESS))
    if present is None:
        return
    if press_key(present.name):
        is_same = press_key(present.name) == press_key(press.name)
    else:
        is_same = _piston_area_mm2(present) == _piston_area_mm2(press)
    if not is_same:
        raise RefusedError(
            f"This is the file of {one_line(press.name)!r}, but the board on {link.port} is set up for "
            f"{one_line(present.name)!r}, a different press. Nothing was sent",
            "Give that press's own file, or add --moved if the board is on this press now.",
            source=source,
        )


def _piston_area_mm2(press: Press) -> float | None:
    return press.cylinder.piston_area_mm2 if press.cylinder else None
