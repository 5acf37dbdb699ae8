"""Writes or prints a starter file, never over one that the user has changed."""

from pathlib import Path

from bladewatch.errors import InputError
from bladewatch.output import emit, say


def write_starter(command: str, text: str, output: Path | None, overwrite: bool, as_json: bool) -> None:
    from bladewatch.tables.saving import replacing

    if output:
        with replacing(output) as draft:
            if output.exists() and not overwrite and output.read_bytes() != text.encode():
                raise InputError(
                    "this file exists", "Choose another name, or add --overwrite.", source=output
                )
            draft.write_bytes(text.encode())
    if as_json:
        emit({"type": "starter", "file": output and str(output), "text": text})
    elif output:
        say(f"Wrote {output}. Put your own values in it, then run: bladewatch {command} --check {output}")
    else:
        say(text.rstrip())
