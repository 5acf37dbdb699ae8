"""`bladewatch backup` and `bladewatch restore`: a whole copy of the database, and putting one back."""

from pathlib import Path
from typing import Annotated

import typer

from bladewatch.cli.options import AsJson, Database
from bladewatch.output import emit, say


def register(app: typer.Typer) -> None:
    app.command()(backup)
    app.command()(restore)


def backup(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The copy. An earlier one is replaced.")
    ],
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Copy the database to one file, also while a monitor records."""
    from bladewatch.store.backups import back_up
    from bladewatch.store.store import default_path

    path = database or default_path()
    back_up(path, output)
    size = output.stat().st_size
    if as_json:
        emit({"type": "backup", "database": str(path), "file": str(output), "bytes": size})
    else:
        say(f"{path} is copied to {output} ({size / 1e6:.1f} MB).")


def restore(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The backup, which stays as it is.")],
    database: Database = None,
    as_json: AsJson = False,
) -> None:
    """Put a backup in the database's place. What was there is kept under another name."""
    from bladewatch.store import backups
    from bladewatch.store.store import default_path

    target = database or default_path()
    kept = backups.restore(path, target)
    if as_json:
        emit({"type": "restore", "database": str(target), "file": str(path), "kept": kept and str(kept)})
        return
    say(f"{target} is restored from {path}." + (f" What was there is kept as {kept}." if kept else ""))
    say("Run `bladewatch monitor` before you change a blade: the boards hold their blades' wear since then.")
