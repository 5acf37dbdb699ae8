"""Runs the command line in this process, which spares each test the imports."""

import functools
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

import typer

from bladewatch.cli.app import build_app, main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def records(self, kind=None):
        assert self.status == 0, self.err
        records = [json.loads(line) for line in self.out.splitlines()]
        return [record for record in records if kind in (None, record.get("type"))]


@functools.cache
def command_line():
    """Built once: reading every command's options takes longer than most commands do."""
    return typer.main.get_command(build_app())


def bladewatch(*arguments):
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        patch("sys.argv", ["bladewatch", *map(str, arguments)]),
        patch("bladewatch.cli.app.build_app", command_line),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())
