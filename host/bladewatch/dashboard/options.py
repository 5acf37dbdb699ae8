"""The options of every command that serves the page."""

from pathlib import Path
from typing import Annotated

import typer

Listen = Annotated[
    str | None,
    typer.Option(
        "--listen",
        metavar="[HOST:]PORT",
        help="Where the dashboard listens; 0.0.0.0:8350 opens it to the network. "
        "Default: this computer only, on port 8350 or the next free one.",
    ),
]
Token = Annotated[
    str | None,
    typer.Option(
        "--token",
        metavar="TEXT",
        envvar="BLADEWATCH_TOKEN",
        help="What changes through the dashboard need, also read from BLADEWATCH_TOKEN. "
        "Default: a new one on a network, none on this computer.",
    ),
]
JobsFolder = Annotated[
    Path | None,
    typer.Option(
        "--jobs",
        metavar="FOLDER",
        help="Job files that the dashboard offers, and where it saves new ones. "
        "Default: the folder `jobs` beside the database.",
    ),
]
