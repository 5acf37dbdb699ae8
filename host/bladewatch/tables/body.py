"""Reads a table's rows into numbers, and tells them from remarks, repeated headings and the footer."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from bladewatch.errors import InputError
from bladewatch.tables import limits
from bladewatch.tables.columns import Field, Picker
from bladewatch.tables.decimals import OTHER_MARK, decimal_marks
from bladewatch.tables.numbers import Cell, is_no_value, is_word, read_number, tidy
from bladewatch.tables.sheets import Chunk, Row, TextSheet

# Instruments write 9.9E37 and the like for a reading that is out of range.
OUT_OF_RANGE = 1e15
_SUMMARY = re.compile(
    r"(total|sum|summe|gesamt|mean|average|avg|mittel\w*|median|max\w*|min\w*|std\w*|count|anzahl"
    r"|итого?|всего|сумма|средн\w*|макс\w*|мин\w*)\W*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Batch:
    """Numbers are in N, MPa, mm, s and J, and NaN where a cell has none. Both go by the role's key."""

    lines: NDArray[np.int64]
    numbers: dict[str, NDArray[np.float64]]
    texts: dict[str, list[str]]


class Body:
    """A last row that lacks one of the `essential` roles belongs to the footer."""

    def __init__(self, picker: Picker, essential: Iterable[str]):
        self.path, self.layout, self.notes = picker.path, picker.layout, picker.notes
        marked = list(zip(picker.fields, decimal_marks(picker), strict=True))
        self._numeric = [(each, mark) for each, mark in marked if not each.role.is_text]
        self._textual = [each for each in picker.fields if each.role.is_text]
        self._essential = [at for at, (each, _) in enumerate(self._numeric) if each.role.key in essential]
        self._headings = [row.filled() for row in self.layout.heading_rows]
        self._width = max(len(row.cells) for row in self.layout.heading_rows or self.layout.sample[:1])
        self._labels = [each.index for each in self.layout.columns[:1] if not is_word(each.sample[0])]
        # Rows that are a footer if no sound row follows them, and their values if they have any.
        self._doubtful: list[tuple[Row, list[float] | None]] = []
        self._last_line = self.layout.sample[0].line - 1
        self._remarks: list[Row] = []
        self._ended = False

    def refusal(self, line: int, cause: str, fix: str) -> InputError:
        return InputError(cause, fix, source=self.path, place=self.layout.sheet.place(line))

    def batches(self, on_progress: Callable[[float], None] | None = None) -> Iterator[Batch]:
        sheet, start = self.layout.sheet, self.layout.sample[0].line
        if isinstance(sheet, TextSheet):
            for chunk in sheet.chunks():
                skipped = max(0, start - chunk.first_line)
                chunk = chunk._replace(first_line=chunk.first_line + skipped, lines=chunk.lines[skipped:])
                yield self._at_once(chunk) or self._row_by_row(sheet.split(chunk.first_line, chunk.lines))
                if on_progress:
                    on_progress(chunk.share_read)
                if self._ended:
                    break
        else:
            rows = (row for row in sheet.rows() if row.line >= start)
            while not self._ended and (some := list(islice(rows, 8192))):
                yield self._row_by_row(some)
        self._note_what_was_left()

    def _at_once(self, chunk: Chunk) -> Batch | None:
        """The fast way, for a chunk of nothing but plain numbers in even rows."""
        separator, marks = self.layout.sheet.separator, {mark for _, mark in self._numeric}
        if chunk.is_last or self._doubtful or self._textual or len(marks) > 1 or separator == "|":
            return None
        lines, text = chunk.lines, "\n".join(chunk.lines)
        cells = len(text.split()) if separator == " " else text.count(separator) + len(lines)
        # A separator at the end of each row may add an empty cell.
        width = self._width + (self.layout.sample[0].cells[self._width :] == [""])
        if not text.strip() or cells != len(lines) * width:
            return None
        if marks == {","}:
            lines = text.replace(".", "_").replace(",", ".").split("\n")
        try:
            values = np.loadtxt(
                lines,
                delimiter=separator.strip(" ") or None,
                usecols=[each.column.index for each, _ in self._numeric],
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        if len(values) != len(lines):
            return None
        self._last_line = chunk.first_line + len(lines) - 1
        return self._batch(np.arange(chunk.first_line, self._last_line + 1), values, [])

    def _row_by_row(self, rows: Iterable[Row]) -> Batch:
        kept: list[tuple[Row, list[float]]] = []
        for row in rows:
            if not any(row.cells) and not row.filled():
                continue
            values = self._values(row)
            if values is None or any(math.isnan(values[at]) for at in self._essential):
                self._doubtful.append((row, values))
                if len(self._doubtful) <= limits.FOOTER_LINES or values is None:
                    continue
                kept += self._settle()
            else:
                kept += self._settle() if self._doubtful else []
                kept += [] if self._ended else [(row, values)]
            if self._ended:
                break
            self._last_line = row.line
        numbers = np.array([values for _, values in kept]).reshape(len(kept), len(self._numeric))
        kept_rows = [row for row, _ in kept]
        return self._batch(np.array([row.line for row in kept_rows], np.int64), numbers, kept_rows)

    def _batch(self, lines: NDArray[np.int64], values: NDArray[np.float64], rows: list[Row]) -> Batch:
        values[~(np.abs(values) < OUT_OF_RANGE)] = np.nan
        numbers = {
            each.role.key: values[:, at] * (each.unit.size if each.unit else 1)
            for at, (each, _) in enumerate(self._numeric)
        }
        texts = {
            each.role.key: [tidy(str(row.cell(each.column.index))) for row in rows] for each in self._textual
        }
        return Batch(lines, numbers, texts)

    def _values(self, row: Row) -> list[float] | None:
        """None for a row that starts with a word where the table has none."""
        first = next(cell for cell in row.cells if cell != "")
        worded = isinstance(first, str) and first[0] not in "0123456789-" and is_word(first)
        if worded and (_SUMMARY.fullmatch(str(first)) or row.filled() in self._headings):
            return None
        if worded and self._labels and row.cells[0] == first:
            return None
        values = [_value(row.cell(each.column.index), each, mark) for each, mark in self._numeric]
        if None in values:
            if worded or len(row.filled()) == 1 or self._doubtful:
                return None
            raise self._unreadable(row)
        if worded and all(math.isnan(value or 0) for value in values):
            return None
        if self.layout.sheet.separator and any(map(read_number, row.cells[self._width :])):
            if self._doubtful:
                return None
            raise self._too_wide(row)
        return [value for value in values if value is not None]

    def _settle(self) -> list[tuple[Row, list[float]]]:
        """The table goes on after the doubtful rows, so they are gaps, remarks, a new table or mistakes."""
        odd = [row for row, values in self._doubtful if values is None]
        if not any(row.filled() in self._headings[:1] for row in odd):
            if self._starts_another_table(odd):
                self._ended = True
                return []
            for row in odd:
                text = str(row.filled()[0])
                if not text.startswith(("#", "//")) and (len(row.filled()) > 1 or not text[0].isalpha()):
                    raise self._unreadable(row)
            self._remarks += odd[: 2 - len(self._remarks)]
        gaps = [(row, values) for row, values in self._doubtful if values is not None]
        self._doubtful = []
        return gaps

    def _starts_another_table(self, odd: list[Row]) -> bool:
        """Set off by an empty line, a title or another width, and with headings of its own."""
        if not odd:
            return False
        set_off = odd[0].line > self._last_line + 1 or any(len(row.cells) != self._width for row in odd)
        words = [{cell for cell in row.cells if is_word(cell)} for row in odd if str(row.cells[0])[:1] != "#"]
        return set_off and any(len(each) > 1 for each in words)

    def _unreadable(self, row: Row) -> InputError:
        for each, mark in self._numeric:
            cell = row.cell(each.column.index)
            if _value(cell, each, mark) is None:
                cause = f"{str(cell)[:40]!r} in {each.column} cannot be read as the {each.role.key}"
                return self.refusal(row.line, cause, "Correct it, or empty the cell if it was not measured.")
        cause = f"the row that starts with {str(row.filled()[0])[:40]!r} interrupts the table"
        return self.refusal(row.line, cause, "Correct the row or delete it.")

    def _too_wide(self, row: Row) -> InputError:
        return self.refusal(
            row.line,
            f"the row has {len(row.cells)} cells under {self._width} headings",
            "Give every column a heading. If the separator also stands inside numbers, as a decimal or"
            " thousands mark, save the table with semicolons or tabs.",
        )

    def _note_what_was_left(self) -> None:
        place = self.layout.sheet.place
        if self._remarks:
            more = ", and others like it" if len(self._remarks) > 1 else ""
            self.notes.append(f"Passed over the remark at {place(self._remarks[0].line)}{more}.")
        if self._doubtful:
            row = self._doubtful[0][0]
            kind = "another table" if self._ended else "a footer"
            self.notes.append(f"Left out {kind}, from {place(row.line)} ({str(row.filled()[0])[:40]!r}) on.")


def _value(cell: Cell, taken: Field, mark: str) -> float | None:
    """In the column's unit; NaN if the cell says that there is no value, None if it cannot be read."""
    if not isinstance(cell, str):
        return cell
    if not cell:
        return math.nan
    if OTHER_MARK[mark] not in cell and "_" not in cell:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    number = read_number(cell)
    if number is None:
        return math.nan if is_no_value(cell) else None
    if number.unit is None:
        return number.value(mark)
    if taken.unit is None or number.unit.dimension != taken.unit.dimension:
        return None
    return number.value(mark) * (number.unit.size / taken.unit.size)
