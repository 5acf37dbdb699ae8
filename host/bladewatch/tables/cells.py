"""Reads one row's cells as the values of the picked columns."""

import math
import re

from bladewatch.errors import InputError
from bladewatch.tables.decimals import decimal_marks, undecided
from bladewatch.tables.numbers import Cell, is_no_value, is_word, read_number
from bladewatch.tables.picking import Field, Picker
from bladewatch.tables.sheets import Row
from bladewatch.tables.units import find_unit

_SUMMARY = re.compile(
    r"(total|sum|summe|gesamt|mean|average|avg|mittel\w*|median|max(imum)?|min(imum)?"
    r"|st\.? ?dev|std|count|anzahl|итого?|всего|сумма|средн\w*|макс(имум)?|мин(имум)?)\W*",
    re.IGNORECASE,
)


class RowReader:
    def __init__(self, picker: Picker):
        self._picker, layout = picker, picker.layout
        self.fields = [each for each in picker.fields if not each.role.is_text]
        self.marks = decimal_marks(picker, self.fields)
        self.headings = [row.filled() for row in layout.heading_rows]
        self.width = max(len(row.cells) for row in layout.heading_rows or layout.sample[:1])
        self._text_columns = {each.column.index for each in picker.fields if each.role.is_text}
        self._evenly_wide = len({len(row.cells) for row in layout.sample[: 1 + len(layout.sample) // 2]}) == 1

    def values(self, row: Row) -> list[float] | None:
        """In each column's own unit, NaN where there is none. None if the row is no row of the table."""
        if self._is_labelled(row):
            return None
        values = []
        for each, mark in zip(self.fields, self.marks, strict=True):
            value = self._value(row, each, mark)
            if value is None:
                return None
            values.append(value)
        return None if len(row.cells) > self.width and self._is_too_wide(row) else values

    def _is_labelled(self, row: Row) -> bool:
        """Whether it starts with a word that the table's own rows would not have there."""
        index, first = next((index, cell) for index, cell in enumerate(row.cells) if cell != "")
        if not isinstance(first, str) or first[0] in "0123456789-" or not is_word(first):
            return False
        columns = self._picker.layout.columns
        if row.filled() in self.headings or index >= len(columns):
            return True
        if _SUMMARY.fullmatch(first):
            return columns[index].sample.count(first) < 2
        if index in self._text_columns:
            return False
        return (index == 0 and columns[0].is_in_digits) or not any(map(read_number, row.cells))

    def _is_too_wide(self, row: Row) -> bool:
        separator = self._picker.layout.sheet.separator
        if separator and any(map(read_number, row.cells[self.width :])):
            return True
        # A comma inside a number pushes the cells after it along, even if only into empty ones.
        text = ",".join(map(str, row.cells))
        usual = self._evenly_wide and len(row.cells) == len(self._picker.layout.sample[0].cells)
        return separator == "," and re.search(r",\d+,0\d" if usual else r",-?\d+,\d", text) is not None

    def _value(self, row: Row, taken: Field, mark: str) -> float | None:
        value = self._number(row, taken, mark)
        if not value or not taken.units_vary or not taken.unit or taken.column.units_at is None:
            return value
        text = str(row.cell(taken.column.units_at))
        unit = taken.unit if is_no_value(text) else find_unit(text)
        return (
            value * unit.size / taken.unit.size if unit and unit.dimension == taken.unit.dimension else None
        )

    def _number(self, row: Row, taken: Field, mark: str) -> float | None:
        cell: Cell = row.cell(taken.column.index)
        if not isinstance(cell, str):
            return cell
        if not cell:
            return math.nan
        if mark and ("," if mark == "." else ".") not in cell and "_" not in cell:
            try:
                return float(cell.replace(",", "."))
            except ValueError:
                pass
        number = read_number(cell)
        if number is None:
            return math.nan if is_no_value(cell) else None
        if number.ambiguous and not mark:
            raise undecided(self._picker, taken, row.line, cell, number)
        if number.unit is None:
            return number.value(mark)
        if taken.unit is None or number.unit.dimension != taken.unit.dimension:
            return None
        return number.value(mark) * (number.unit.size / taken.unit.size)

    def why_not(self, row: Row) -> InputError:
        """What is wrong with a row that has no values."""
        for each, mark in zip(self.fields, self.marks, strict=True):
            if self._value(row, each, mark) is None:
                text = str(row.cell(each.column.index))[:40]
                cause = f"{text!r} in {each.column} cannot be read as the {each.role.key}"
                fix = "Correct it, or empty the cell if it was not measured."
                return self._picker.refusal(cause, fix, row.line)
        if len(row.cells) > self.width and self._is_too_wide(row):
            return self._picker.refusal(
                f"the row has {len(row.cells)} cells under {self.width} headings",
                "Give every column a heading. If the separator also stands inside numbers, as a decimal or"
                " thousands mark, save the table with semicolons or tabs.",
                row.line,
            )
        cause = f"the row that starts with {str(row.filled()[0])[:40]!r} interrupts the table"
        return self._picker.refusal(cause, "Correct the row or delete it.", row.line)
