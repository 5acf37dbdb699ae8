"""Finds the table among a sheet's title lines, and the name and unit of each of its columns."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import islice

from bladewatch.tables import limits
from bladewatch.tables.column import Column
from bladewatch.tables.numbers import Cell, is_no_value, read_number, tidy
from bladewatch.tables.sheets import Row, Sheet
from bladewatch.tables.units import find_unit, looks_like_unit, split_heading, unbracketed

SAMPLE_ROWS = 300
# What stands between two sections of a curve, such as its count of points, has no more weight than this.
_SECTION_TITLE_WEIGHT = 5
_UNITS_LABEL = re.compile("y_unit_label|units?:?|einheit(en)?:?|единиц.*|ед\\..*", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    columns: list[Column]
    heading_rows: list[Row]
    sample: list[Row]
    title_rows: list[Row]
    number_count: int
    # The first line of a sizeable table above this one.
    passed_over: int | None

    @property
    def heading_line(self) -> int:
        return (self.heading_rows or self.sample)[0].line


@dataclass(frozen=True)
class _Shape:
    """Which of a row's cells are numbers, and which are words."""

    row: Row
    numbers: set[int]
    words: set[int]

    @classmethod
    def of(cls, row: Row) -> "_Shape":
        filled = {index for index, cell in enumerate(row.cells[: limits.COLUMNS]) if not is_no_value(cell)}
        numbers = {index for index in filled if read_number(row.cells[index])}
        return cls(row, numbers, filled - numbers)

    @property
    def is_units(self) -> bool:
        texts = [str(self.row.cells[index]) for index in self.words]
        texts = [text for text in texts if not is_no_value(unbracketed(text))]
        known = [text for text in texts if looks_like_unit(text)]
        # In "t, s, F" the letters are names.
        lettered = all(len(text) == 1 for text in texts) and "t" in map(str.lower, texts)
        named = any(find_unit(split_heading(text)[1]) for text in texts if text not in known)
        return not self.numbers and 2 * len(known) >= len(texts) and not lettered and not named


@dataclass
class _Run:
    """Rows of numbers, and the rows that head them."""

    start: int
    rows: list[_Shape] = field(default_factory=list)
    names: _Shape | None = None
    units: _Shape | None = None

    @property
    def weight(self) -> float:
        # A title line such as "Thickness;3;mm" has one number.
        return sum(1 if len(each.numbers) > 1 or not each.words else 0.01 for each in self.rows)

    @property
    def heading(self) -> list[Cell] | None:
        return shape.row.filled() if (shape := self.names or self.units) else None


def find_layout(sheet: Sheet) -> Layout | None:
    """The longest table that starts within the limit for title lines."""
    shapes: list[_Shape] = []
    streak = 0
    for row in islice(filter(Row.filled, sheet.rows()), limits.TITLE_LINES + SAMPLE_ROWS):
        shapes.append(_Shape.of(row))
        if shapes[-1].numbers and len(row.filled()) > limits.COLUMNS:
            break  # It will be refused, and such rows are slow to read.
        streak = streak + 1 if len(shapes[-1].numbers) > len(shapes[-1].words) + 1 else 0
        if streak == SAMPLE_ROWS:
            break
    tables = _tables(shapes)
    if not tables:
        return None
    table = max(tables, key=lambda run: run.weight)
    heading_rows = sorted(shape.row for shape in (table.names, table.units) if shape)
    sample = [shape.row for shape in table.rows[:SAMPLE_ROWS]]
    above = (run.rows[0].row.line for run in tables if run.start < table.start and run.weight >= 20)
    title_rows = [shape.row for shape in shapes[: table.start]]
    number_count = sum(len(shape.numbers) for shape in table.rows[:SAMPLE_ROWS])
    return Layout(
        sheet, _columns(table, sample), heading_rows, sample, title_rows, number_count, next(above, None)
    )


def _tables(shapes: list[_Shape]) -> list[_Run]:
    runs: list[_Run] = []
    for index, shape in enumerate(shapes):
        below = shapes[index + 1].numbers if index + 1 < len(shapes) else set()
        # A heading can hold a number, such as a sensor's serial.
        if not shape.numbers or len(shape.words & below) > max(1, len(shape.numbers) - 1):
            continue
        if not runs or runs[-1].start + len(runs[-1].rows) != index:
            runs.append(_Run(index))
        runs[-1].rows.append(shape)
    tables: list[_Run] = []
    floor = 0
    for run in runs:
        _find_heading(run, shapes[floor : run.start], shapes[max(0, run.start - 12) : run.start])
        floor = run.start + len(run.rows)
        # A remark or a repeated heading does not end a table.
        if (first := _first_section(run, tables)) is not None:
            del tables[first + 1 :]
        if tables and (run.heading == tables[-1].heading or (not run.heading and _alike(run, tables[-1]))):
            tables[-1].rows += run.rows
        else:
            tables.append(run)
    return tables


def _first_section(run: _Run, tables: list[_Run]) -> int | None:
    """The table that this run carries on under the same headings, past a few title lines with numbers."""
    between = 0.0
    for index in reversed(range(len(tables) if run.heading else 0)):
        if tables[index].heading == run.heading:
            return index
        between += tables[index].weight
        if between > _SECTION_TITLE_WEIGHT:
            break
    return None


def _alike(run: _Run, earlier: _Run) -> bool:
    return len(run.rows[0].row.cells) == len(earlier.rows[-1].row.cells)


def _find_heading(run: _Run, between: list[_Shape], above: list[_Shape]) -> None:
    counts = Counter(index for shape in run.rows for index in shape.numbers)
    numeric = {index for index, count in counts.items() if 2 * count >= len(run.rows)} or set(counts)
    needed = max(min(2, len(numeric)), len(numeric) / 2)
    names = []
    for shape in reversed([*above[: max(0, len(above) - len(between))][-1:], *between][-4:]):
        distinct = {shape.row.cells[index] for index in shape.words}
        if shape.is_units:
            run.units = run.units or (shape if shape.words & numeric else None)
        elif len(shape.words & numeric) >= needed and len(distinct) >= min(2, len(numeric)):
            names.append(shape)
    # Under the names there may be a row of channel numbers or sensor types.
    run.names = next((shape for shape in names if _has_units(shape)), names[0] if names else None)
    if run.names and run.units and run.units.row.line < run.names.row.line and _has_units(run.names):
        run.units = None
    if run.names and not run.units:
        labelled = (shape for shape in above if _UNITS_LABEL.fullmatch(str(shape.row.cell(0))))
        run.units = next((shape for shape in labelled if shape is not run.names), None)


def _has_units(shape: _Shape) -> bool:
    units = sum(bool(find_unit(split_heading(str(shape.row.cells[index]))[1])) for index in shape.words)
    return units >= min(2, len(shape.words))


def _columns(table: _Run, sample: list[Row]) -> list[Column]:
    names, units = (shape.row if shape else Row(0, []) for shape in (table.names, table.units))
    widest = max(len(row.cells) for row in (names, units, *sample))
    columns = []
    for index in range(min(widest, limits.COLUMNS)):
        heading = tidy(str(names.cell(index)))
        heading = heading.lstrip("#% ") or heading
        name, in_heading = split_heading(heading)
        in_row = unbracketed(tidy(str(units.cell(index))))
        if in_row == "Y_Unit_Label":  # LabVIEW's label stands over its time column.
            in_row = "s"
        if not table.units and not in_heading and len(heading) > 1 and find_unit(heading):
            in_heading = heading
        cells = [row.cell(index) for row in sample]
        in_cells = [each.unit.symbol for each in map(read_number, cells[:5]) if each and each.unit]
        texts = tuple(text for text in (in_row, in_heading) if not is_no_value(text))
        if not any(map(find_unit, texts)):
            texts = (*in_cells[:1], *texts)
        columns.append(Column(index, heading, name, texts, cells))
    return _with_units_beside(columns)


def _with_units_beside(columns: list[Column]) -> list[Column]:
    """Force gauges write each reading's unit in a column of its own: mostly after it, in some before."""
    holders = [each for each in columns if _holds_units(each)]

    def lacks_unit(index: int) -> bool:
        return 0 <= index < len(columns) and columns[index].holds_numbers and not columns[index].units

    side = max((-1, 1), key=lambda step: sum(lacks_unit(each.index + step) for each in holders))
    for holder in holders:
        if lacks_unit(index := holder.index + side):
            unit = next(tidy(str(cell)) for cell in holder.sample if not is_no_value(cell))
            texts = (unit, *columns[index].unit_texts)
            columns[index] = replace(columns[index], unit_texts=texts, units_at=holder.index)
    return columns


def _holds_units(column: Column) -> bool:
    texts = {str(cell) for cell in column.sample if not is_no_value(cell)}
    units = [find_unit(text) for text in texts]
    # A lone letter may be a grade or a verdict, unless the heading says otherwise.
    is_plain = (
        _UNITS_LABEL.search(column.heading) or not column.heading or any(len(text) > 1 for text in texts)
    )
    return bool(is_plain and units and all(units) and len({unit.dimension for unit in units if unit}) == 1)
