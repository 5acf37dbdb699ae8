"""Options of the commands that write a sheet to print."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bladewatch.errors import InputError


class LanguageCode(StrEnum):
    EN = "en"
    RU = "ru"


Output = Annotated[Path, typer.Option("--output", metavar="FILE", help="The HTML file to write.")]
SheetLanguage = Annotated[LanguageCode, typer.Option(case_sensitive=False)]


def check_is_html(output: Path, what: str) -> None:
    if output.suffix.lower() not in (".html", ".htm"):
        fix = "End the name in .html; a browser prints that to paper or PDF."
        raise InputError(f"{what} is an HTML file", fix, source=output)
