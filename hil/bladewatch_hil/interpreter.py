"""Finds the MicroPython that runs the firmware on this computer."""

import importlib.util
import os
import platform
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import bladewatch_core
import bladewatch_firmware
from bladewatch.errors import InputError

VARIABLE = "BLADEWATCH_MICROPYTHON"


@dataclass(frozen=True)
class Interpreter:
    command: tuple[str, ...]
    is_micropython: bool


def find_interpreter() -> Interpreter:
    """The one that the user names, else the packaged one, else one on the PATH, else CPython itself."""
    cpython = Interpreter((sys.executable,), is_micropython=False)
    named = os.environ.get(VARIABLE)
    if named == "cpython":
        return cpython
    if named:
        found = shutil.which(named)
        if not found:
            fix = "Name a `micropython` executable, or `cpython`, or unset the variable."
            raise InputError(f"{named} is not a program", fix, source=VARIABLE)
        return Interpreter((found,), is_micropython=True)
    if platform.machine().lower() in ("arm64", "aarch64"):
        # MicroPython has no viper for these processors, so it cannot compile the firmware.
        return cpython
    packaged = importlib.util.find_spec("micropython_unix")
    if packaged and packaged.origin:
        # Through this Python, so that it is found with the environment not activated.
        return Interpreter((sys.executable, "-S", packaged.origin), is_micropython=True)
    found = shutil.which("micropython")
    return Interpreter((found,), is_micropython=True) if found else cpython


def import_roots() -> list[Path]:
    """The folders that hold core, the firmware and the rig: three in a checkout, one when installed."""
    files = (bladewatch_core.__file__, bladewatch_firmware.__file__, __file__)
    return list(dict.fromkeys(Path(file).parents[1] for file in files))
