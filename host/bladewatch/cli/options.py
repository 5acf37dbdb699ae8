"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON, one object a line.")]
JobFile = Annotated[
    Path, typer.Option("--job", metavar="FILE", help="The job file; `bladewatch job` writes one.")
]
Database = Annotated[
    Path | None,
    typer.Option("--db", metavar="FILE", help="The database. Default: one in your user data folder."),
]
Moved = Annotated[bool, typer.Option("--moved", help="The board has moved to the press of this press file.")]
Port = Annotated[
    str | None,
    typer.Argument(metavar="[PORT]", help="The board's serial port. Default: the one board plugged in."),
]
