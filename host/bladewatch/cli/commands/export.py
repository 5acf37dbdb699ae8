"""`bladewatch export`: stored strokes as CSV or xlsx."""

from pathlib import Path
from typing import Annotated

import typer

from bladewatch.cli.options import AsJson, Database
from bladewatch.output import complain, emit, progress, say
from bladewatch.tables.choices import DecimalMark
from bladewatch.tables.limits import ROWS_IN_A_SHEET


def register(app: typer.Typer) -> None:
    app.command()(export)


def export(
    output: Annotated[Path, typer.Option(metavar="FILE", help="The file to write: .csv or .xlsx.")],
    database: Database = None,
    press: Annotated[str | None, typer.Option(metavar="NAME", help="Only this press.")] = None,
    blade: Annotated[str | None, typer.Option(metavar="NAME", help="Only this blade.")] = None,
    decimal: Annotated[
        DecimalMark | None,
        typer.Option(help="CSV's decimal mark; a comma comes with semicolons. Default: this computer's."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write the stored strokes as CSV or xlsx, for Excel or for `assess`."""
    from bladewatch.export.rows import chosen_lives, chosen_press_id
    from bladewatch.export.saving import export_strokes
    from bladewatch.store.store import Store

    with Store.open(database) as store:
        lives = chosen_lives(store, press, blade)
        press_id = chosen_press_id(store, press)
        with progress(output.name, sum(store.strokes.count(press_id, life.id) for life in lives)) as advance:
            strokes = export_strokes(store, lives, output, decimal, advance, press_id)
    if strokes >= ROWS_IN_A_SHEET and output.suffix.lower() == ".csv":
        complain(f"note: Excel shows only {ROWS_IN_A_SHEET:,} rows of a CSV file; xlsx holds them all.")
    if as_json:
        emit({"type": "export", "file": str(output), "strokes": strokes})
    elif strokes:
        say(f"Wrote {strokes:,} stroke{'s' * (strokes != 1)} to {output}.")
    else:
        say(f"No strokes are stored for that, so {output} holds only the headings.")
