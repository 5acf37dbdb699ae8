"""Walks a table's rows, and tells them from remarks, repeated headings and the footer."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from bladewatch.tables import limits
from bladewatch.tables.cells import RowReader
from bladewatch.tables.numbers import as_name, as_text, is_word, read_number
from bladewatch.tables.picking import Picker
from bladewatch.tables.sheets import Chunk, Row, TextSheet
from bladewatch.tables.units import find_unit, split_heading

# Instruments write 9.9E37 and the like for a reading that is out of range.
OUT_OF_RANGE = 1e15
# The roles whose cells are names, and are shown to the user again.
NAMED = ("job", "blade", "press")


@dataclass(frozen=True)
class Batch:
    """By the role's key: numbers in N, MPa, mm, s and J, NaN where a cell has none; and texts."""

    lines: NDArray[np.int64]
    numbers: dict[str, NDArray[np.float64]]
    texts: dict[str, list[str]]


class Body:
    """A last row that lacks one of the `essential` roles belongs to the footer."""

    def __init__(self, picker: Picker, essential: Collection[str]):
        self._layout, self._notes = picker.layout, picker.notes
        self._reader = RowReader(picker)
        self._textual = [each for each in picker.fields if each.role.is_text]
        self._essential = [at for at, each in enumerate(self._reader.fields) if each.role.key in essential]
        # Rows that are a footer if no sound row follows them, and their values if they have any.
        self._doubtful: list[tuple[Row, list[float] | None]] = []
        self._last_line = self._layout.sample[0].line - 1
        self._remarks: list[Row] = []
        self._ended = False

    def batches(self, on_progress: Callable[[float], None] | None = None) -> Iterator[Batch]:
        sheet, start = self._layout.sheet, self._layout.sample[0].line
        if isinstance(sheet, TextSheet):
            for chunk in sheet.chunks():
                skipped = max(0, start - chunk.first_line)
                chunk = chunk._replace(first_line=chunk.first_line + skipped, lines=chunk.lines[skipped:])
                yield from self._from_text(sheet, chunk)
                if on_progress:
                    on_progress(chunk.share_read)
                if self._ended:
                    break
        else:
            rows = (row for row in sheet.rows() if row.line >= start)
            while not self._ended and (some := list(islice(rows, 8192))):
                yield from self._row_by_row(some)
        self._note_what_was_left()

    def _from_text(self, sheet: TextSheet, chunk: Chunk) -> Iterator[Batch]:
        if batch := self._at_once(chunk):
            yield batch
        else:
            yield from self._row_by_row(sheet.split(chunk.first_line, chunk.lines))

    def _at_once(self, chunk: Chunk) -> Batch | None:
        """The fast way, for a chunk of nothing but plain numbers in even rows."""
        separator, marks = self._layout.sheet.separator, set(self._reader.marks)
        if chunk.is_last or self._doubtful or self._textual or marks not in ({"."}, {","}):
            return None
        if any(each.units_vary for each in self._reader.fields):
            return None
        # Some programs end each line twice on Windows.
        filled = [index for index, line in enumerate(chunk.lines) if line] if "" in chunk.lines else None
        lines = chunk.lines if filled is None else [chunk.lines[index] for index in filled]
        text = "\n".join(lines)
        cells = len(text.split()) if separator == " " else text.count(separator) + len(lines)
        # A separator at the end of each row may add an empty cell.
        width = self._reader.width + (self._layout.sample[0].cells[self._reader.width :] == [""])
        if not text.strip() or cells != len(lines) * width:
            return None
        try:
            values = np.loadtxt(
                lines if marks == {"."} else text.replace(".", "_").replace(",", ".").split("\n"),
                delimiter=separator.strip(" ") or None,
                usecols=[each.column.index for each in self._reader.fields],
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        if len(values) != len(lines):
            return None
        numbers = chunk.first_line + (np.arange(len(lines)) if filled is None else np.array(filled))
        self._last_line = int(numbers[-1])
        return self._batch(numbers, values, [])

    def _row_by_row(self, rows: Iterable[Row]) -> Iterator[Batch]:
        kept: list[tuple[Row, list[float]]] = []
        for row in filter(Row.filled, rows):
            values = self._reader.values(row)
            if values is not None and not any(math.isnan(values[at]) for at in self._essential):
                kept += self._settle(row) if self._doubtful else []
                kept += [] if self._ended else [(row, values)]
            else:
                self._doubt(row, values)
                if len(self._doubtful) <= limits.FOOTER_LINES:
                    continue
                kept += self._settle(row)
            if self._ended:
                break
            self._last_line = row.line
        if kept:
            lines = np.array([row.line for row, _ in kept])
            yield self._batch(lines, np.array([values for _, values in kept]), [row for row, _ in kept])

    def _doubt(self, row: Row, values: list[float] | None) -> None:
        filled = row.filled()
        after_words = any(earlier is None for _, earlier in self._doubtful)
        # A row that starts as the table's rows do is a mistake even at the very end.
        if values is None and not after_words and len(filled) > 1 and not is_word(filled[0]):
            raise self._reader.why_not(row)
        # In a row that is cut short, nothing tells which cells were lost.
        if values and len(row.cells) < self._reader.width:
            values = [math.nan] * len(values)
        self._doubtful.append((row, values))

    def _batch(self, lines: NDArray[np.int64], values: NDArray[np.float64], rows: list[Row]) -> Batch:
        values[~(np.abs(values) < OUT_OF_RANGE)] = np.nan
        numbers = {
            each.role.key: values[:, at] * (each.unit.size if each.unit else 1)
            for at, each in enumerate(self._reader.fields)
        }
        texts = {}
        for each in self._textual:
            read = as_name if each.role.key in NAMED else as_text
            texts[each.role.key] = [read(row.cell(each.column.index)) for row in rows]
        return Batch(lines, numbers, texts)

    def _settle(self, following: Row) -> list[tuple[Row, list[float]]]:
        """The numbers go on after the doubtful rows, so those are gaps, remarks, a new table or mistakes."""
        odd = [row for row, values in self._doubtful if values is None]
        repeats_heading = any(row.filled() in self._reader.headings[:1] for row in odd)
        if odd and not repeats_heading and self._starts_another_table(odd, following):
            self._ended = True
            return []
        for row in odd:
            text, alone = str(row.filled()[0]), len(row.filled()) == 1
            is_remark = text.startswith(("#", "//")) or (alone and re.fullmatch(r"\W*[^\W\d].*|\W+", text))
            if not is_remark and not (
                repeats_heading and (is_word(text) or row.filled() in self._reader.headings)
            ):
                raise self._reader.why_not(row)
        self._remarks += odd[: 2 - len(self._remarks)]
        gaps = [(row, values) for row, values in self._doubtful if values is not None]
        self._doubtful = []
        return gaps

    def _starts_another_table(self, odd: list[Row], following: Row) -> bool:
        """Headings for every column that follows, which name units or come after an empty line."""
        needed = max(2, sum(1 for cell in following.cells if read_number(cell)))
        for row in odd:
            words = [str(cell) for cell in row.cells if is_word(cell)]
            if len(words) >= needed and len(set(words)) > 1 and not words[0].startswith("#"):
                has_units = any(find_unit(word) or find_unit(split_heading(word)[1]) for word in words)
                if has_units or odd[0].line > self._last_line + 1:
                    return True
        return False

    def _note_what_was_left(self) -> None:
        place = self._layout.sheet.place
        if self._remarks:
            more = ", and others like it" if len(self._remarks) > 1 else ""
            self._notes.append(f"Passed over the text at {place(self._remarks[0].line)}{more}.")
        if self._doubtful:
            row = self._doubtful[0][0]
            kind = "another table" if self._ended else "a footer"
            self._notes.append(f"Left out {kind}, from {place(row.line)} ({str(row.filled()[0])[:40]!r}) on.")
