"""Writes rows as CSV or xlsx that a spreadsheet opens rightly, and in which no text can become a formula."""

import csv
import locale
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from bladewatch.export.rows import Value
from bladewatch.tables.choices import DecimalMark
from bladewatch.tables.limits import ROWS_IN_A_SHEET

_FIRST_SHEET = "strokes"
_WIDE_COLUMNS = {
    "press": 22,
    "blade": 22,
    "job": 22,
    "local_time": 20,
    "time": 30,
    "event": 11,
    "state": 10,
    "flags": 18,
}
_NOT_IN_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Where semicolons are the list separator, Excel starts a new cell at one, even inside quotes.
_FORMULA_START = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[-+=@＝＋－＠])""")


def local_decimal_mark() -> DecimalMark:
    """Excel reads a CSV file by the computer's regional settings."""
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "")
        return "comma" if locale.localeconv()["decimal_point"] == "," else "point"
    except locale.Error:
        return "point"
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


def write_csv(path: Path, headings: Sequence[str], rows: Iterable[list[Value]], decimal: DecimalMark) -> None:
    # Without the byte-order mark, Excel takes UTF-8 for a Windows code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=";" if decimal == "comma" else ",")
        writer.writerow(headings)
        for row in rows:
            cells = [_csv_text(cell) if isinstance(cell, str) else cell for cell in row]
            if decimal == "comma":
                cells = [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in cells]
            writer.writerow(cells)


@lru_cache(maxsize=1024)
def _csv_text(text: str) -> str:
    return _FORMULA_START.sub("'", _NOT_IN_XML.sub(" ", text))


def write_xlsx(
    path: Path, headings: Sequence[str], rows: Iterable[list[Value]], rows_in_a_sheet: int = ROWS_IN_A_SHEET
) -> None:
    """What one sheet cannot hold goes on in the next, under the same headings."""
    from openpyxl import Workbook

    from bladewatch.tables.workbook import continuation_name

    book, rows = Workbook(write_only=True), iter(rows)
    try:
        for part in count(1):
            first = list(islice(rows, 1))
            if part > 1 and not first:
                break
            sheet = book.create_sheet(continuation_name(_FIRST_SHEET, part) if part > 1 else _FIRST_SHEET)
            _fill(sheet, headings, chain(first, islice(rows, rows_in_a_sheet - 2)))
    finally:
        # Only saving closes and removes the sheets' temporary files.
        book.save(path)


def _fill(sheet: Any, headings: Sequence[str], rows: Iterable[list[Value]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text(value: str) -> Any:
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
        cell.data_type = "s"
        return cell

    for number, heading in enumerate(headings, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = _WIDE_COLUMNS.get(
            heading, len(heading) + 4
        )
    sheet.freeze_panes = "B2"
    heading_cells = [text(heading) for heading in headings]
    for cell in heading_cells:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(heading_cells)
    for row in rows:
        sheet.append([text(value) if isinstance(value, str) else value for value in row])
