"""Runs the command line in this process, which spares each test the imports."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

from bladewatch.cli.app import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def records(self, kind=None):
        assert self.status == 0, self.err
        records = [json.loads(line) for line in self.out.splitlines()]
        return [record for record in records if kind in (None, record.get("type"))]


def bladewatch(*arguments):
    out, err, status = io.StringIO(), io.StringIO(), 0
    with patch("sys.argv", ["bladewatch", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())
