"""Printing: JSON lines for programs, plain text for people, progress beside both."""

import errno
import io
import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TextIO

from bladewatch.errors import InputError

# Control characters, Unicode's own line breaks, and those that reverse the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_FULL = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))
_is_patient = False


def prepare_streams() -> None:
    """A redirected stream on Windows has a legacy code page, with no δ in it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


def printable(text: str) -> str:
    """Users' text cannot move the cursor or recolour the terminal."""
    return _UNPRINTABLE.sub("\ufffd", text)


def say(text: str = "") -> None:
    _print(printable(text), sys.stdout)


def complain(text: str) -> None:
    _print(printable(text), sys.stderr)


def remark(source: object, note: str) -> None:
    """One line about a file, whatever its name or the cells that the note quotes may hold."""
    complain(" ".join(f"{source}: {note}".splitlines()))


def emit(record: Mapping[str, object]) -> None:
    _print(json.dumps(record, allow_nan=False), sys.stdout)


def _print(line: str, stream: TextIO) -> None:
    try:
        print(line, file=stream, flush=True)
    except OSError as error:
        if _is_patient and error.errno in _FULL:
            return
        _silence(stream)
        # Windows reports a pipe whose reader has gone as an invalid argument.
        if error.errno in (errno.EPIPE, errno.EINVAL):
            raise BrokenPipeError(errno.EPIPE, "The output's reader has gone") from error
        cause = f"The output cannot be written ({error.strerror})"
        raise InputError(cause, "Check the free space, or send it elsewhere.") from error


@contextmanager
def patient_output() -> Iterator[None]:
    """For a program whose work matters more than its log: lines that a full disk refuses are dropped."""
    global _is_patient
    _is_patient = True
    try:
        yield
    finally:
        _is_patient = False
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:
                _silence(stream)


def _silence(stream: TextIO) -> None:
    """What is still buffered would fail again as the interpreter ends."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """A bar on standard error, if that is a terminal. Yields a function that takes how much is done."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(escape(printable(label)), total=total)
        yield lambda done: bar.update(task, completed=done)
