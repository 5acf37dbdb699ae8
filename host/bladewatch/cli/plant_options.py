"""Options that the monitor shares with the commands that help to set it up."""

from pathlib import Path
from typing import Annotated, Literal

import typer

OptionsFile = Annotated[
    Path | None,
    typer.Option("--options", metavar="FILE", help="The monitor's options, as TOML. Flags go before it."),
]
Notify = Annotated[
    list[str] | None,
    typer.Option(
        "--notify",
        metavar="URL",
        envvar="BLADEWATCH_NOTIFY",
        help="Tell of alarms at this Apprise address: mail, a chat or a web hook. Repeat it for several. "
        "Also read from BLADEWATCH_NOTIFY.",
    ),
]
MessageLanguage = Annotated[
    Literal["en", "ru"] | None, typer.Option("--language", help="Of the messages. Default: en.")
]
