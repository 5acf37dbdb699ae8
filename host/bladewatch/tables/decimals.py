"""Decides whether 1,234 is about one or about a thousand, from all the evidence in the file."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from bladewatch.errors import InputError
from bladewatch.tables.numbers import Cell, Number, read_number
from bladewatch.tables.picking import Field, Picker
from bladewatch.tables.sheets import Row, TextSheet

OTHER_MARK = {".": ",", ",": "."}


@dataclass
class _Evidence:
    """What one column shows. `marks` are the decimal marks that some number in it proves."""

    marks: set[str] = field(default_factory=set)
    doubtful: list[tuple[int, str, Number]] = field(default_factory=list)
    bare_hundreds: bool = False
    bare_thousands: bool = False

    def add(self, line: int, cell: Cell) -> None:
        number = read_number(cell)
        if number is None:
            return
        if number.ambiguous:
            if len(self.doubtful) < 100:
                self.doubtful.append((line, str(cell), number))
        elif number.with_point is None or number.with_comma is None:
            self.marks.add("," if number.with_point is None else ".")
        elif isinstance(cell, str):
            self.bare_hundreds |= 100 <= abs(number.with_point) < 1000
            self.bare_thousands |= abs(number.with_point) >= 1000 and cell.lstrip("-").isdigit()

    def implied(self, taken: Field, separator: str) -> str | None:
        """The mark that the column's doubtful numbers imply, given what it measures."""
        if not self.doubtful:
            return None
        written = "," if "," in self.doubtful[0][1] else "."
        if taken.unit is None:  # A count has no fraction, unless it is zero.
            return (
                written
                if all(written + "000" in text for _, text, _ in self.doubtful)
                else OTHER_MARK[written]
            )
        if separator == "," and written == ".":
            return written
        grouped = [abs(number.value(OTHER_MARK[written])) for _, _, number in self.doubtful]
        if max(grouped) * taken.unit.size >= taken.role.implausible:
            return written
        if max(grouped) / 1000 * taken.unit.size < taken.role.negligible:
            return OTHER_MARK[written]
        # 950 leads on to 1,050.
        if self.bare_hundreds and not self.bare_thousands and len(grouped) >= 3 and min(grouped) < 10_000:
            return OTHER_MARK[written]
        # People choose kN or tonnes so as not to write thousands.
        return written if taken.unit.size >= 1000 else None


def decimal_marks(picker: Picker, fields: list[Field]) -> list[str]:
    """Each field's decimal mark, or "" where the evidence conflicts and no number has needed it yet."""
    layout = picker.layout
    if picker.choices.decimal:
        return ["." if picker.choices.decimal == "point" else ","] * len(fields)
    columns = [_Evidence() for _ in layout.columns]
    _gather(columns, layout.sample)
    if not any(column.marks for column in columns) and _may_hold_marks(picker):
        rest = (row for row in layout.sheet.rows() if row.line > layout.sample[-1].line)
        while not any(column.marks for column in columns) and (rows := list(islice(rest, 1000))):
            _gather(columns, rows)
    in_file = _agreed(column.marks for column in columns)
    implied = [columns[each.column.index].implied(each, layout.sheet.separator) for each in fields]
    unmarked = layout.sheet.separator and not any(column.marks for column in columns)
    marks = []
    for each, own_implied in zip(fields, implied, strict=True):
        own = columns[each.column.index]
        mark = _agreed([own.marks]) if own.marks else in_file
        if mark is None and own.doubtful:
            mark = _settle_doubt(
                picker, each, own, own_implied or _agreed({found} for found in implied if found)
            )
        marks.append(mark or ("." if unmarked else ""))
    return marks


def _gather(columns: list[_Evidence], rows: list[Row]) -> None:
    for row in rows:
        for column, cell in zip(columns, row.cells, strict=False):
            column.add(row.line, cell)


def _may_hold_marks(picker: Picker) -> bool:
    """Spares a long file of whole numbers, or a workbook of true numbers, a slow second reading."""
    sheet = picker.layout.sheet
    if isinstance(sheet, TextSheet):
        marks = ".," if sheet.separator != "," else '"'
        body = (
            chunk.lines[max(0, picker.layout.sample[0].line - chunk.first_line) :] for chunk in sheet.chunks()
        )
        return any(mark in text for text in map("".join, body) for mark in marks)
    return any(
        isinstance(cell, str) and read_number(cell) for row in picker.layout.sample for cell in row.cells
    )


def _agreed(marks: Iterable[set[str]]) -> str | None:
    found = set().union(*marks)
    return found.pop() if len(found) == 1 else None


def _settle_doubt(picker: Picker, taken: Field, own: _Evidence, mark: str | None) -> str:
    line, text, number = own.doubtful[0]
    layout = picker.layout
    titles = _Evidence()
    for row in layout.title_rows:
        for cell in row.cells[1:]:
            titles.add(row.line, cell)
    if not own.marks:
        # Where commas separate the cells, they do not mark the decimals.
        mark = mark or _agreed([titles.marks]) or ("." if layout.sheet.separator == "," else None)
    if mark is None:
        raise undecided(picker, taken, line, text, number)
    if mark != "." or layout.sheet.separator != ",":
        other = "comma" if mark == "." else "point"
        picker.notes.append(f"Read {text!r} as {number.value(mark):g}; --decimal {other} reads it otherwise.")
    return mark


def undecided(picker: Picker, taken: Field, line: int, text: str, number: Number) -> InputError:
    return picker.refusal(
        f"{text!r} in {taken.column} can be {number.with_point:g} or {number.with_comma:g},"
        " and nothing else in the file tells which",
        "Give the decimal mark: --decimal point for the first reading, --decimal comma for the second.",
        line,
    )
