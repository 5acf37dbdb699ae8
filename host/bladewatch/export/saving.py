"""Exports a database's strokes to a file."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from bladewatch.errors import InputError
from bladewatch.export.rows import HEADINGS, Value, export_rows
from bladewatch.export.writers import local_decimal_mark, write_csv, write_xlsx
from bladewatch.store.rows import Life
from bladewatch.store.store import Store
from bladewatch.tables.choices import DecimalMark
from bladewatch.tables.saving import replacing


def export_strokes(
    store: Store,
    lives: Sequence[Life],
    path: Path,
    decimal: DecimalMark | None = None,
    on_progress: Callable[[float], None] = lambda strokes: None,
    press_id: str | None = None,
) -> int:
    """The name's ending chooses the format. Returns how many strokes were written."""
    written = 0

    def counted() -> Iterator[list[Value]]:
        nonlocal written
        for row in export_rows(store, lives, press_id):
            yield row
            written += 1
            if written % 1000 == 0:
                on_progress(written)

    with replacing(path, inputs=[store.path]) as draft:
        if path.suffix.lower() == ".xlsx":
            write_xlsx(draft, HEADINGS, counted())
        elif path.suffix.lower() == ".csv":
            write_csv(draft, HEADINGS, counted(), decimal or local_decimal_mark())
        else:
            raise InputError("the name does not tell the format", "End it in .csv or .xlsx.", source=path)
    return written
