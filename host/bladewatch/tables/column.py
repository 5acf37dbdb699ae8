"""One column of a table, as far as its headings and its first rows tell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bladewatch.tables.numbers import Cell, is_no_value, read_number
from bladewatch.tables.units import Unit, find_unit


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    name: str
    # What stands where a unit would, known to us or not: in the units row, the heading and the cells.
    unit_texts: tuple[str, ...]
    sample: list[Cell]
    # The index of a column beside it that gives each row's unit.
    units_at: int | None = None

    @cached_property
    def units(self) -> list[Unit]:
        return list(dict.fromkeys(unit for text in self.unit_texts if (unit := find_unit(text))))

    @cached_property
    def holds_numbers(self) -> bool:
        return any(map(read_number, self.sample))

    @cached_property
    def is_in_digits(self) -> bool:
        """Whether most of it is numbers, dates or times."""
        in_digits = sum(bool(read_number(cell)) or str(cell)[:1].isdigit() for cell in self.sample)
        return 2 * in_digits >= len(self.sample)

    @cached_property
    def is_empty(self) -> bool:
        return all(map(is_no_value, self.sample))

    @cached_property
    def rough_values(self) -> NDArray[np.float64]:
        """Good for comparing columns only: the decimal mark is not settled yet."""
        numbers = [number for number in map(read_number, self.sample) if number]
        mark = "," if any(number.with_point is None for number in numbers) else "."
        size = self.units[0].size if self.units else 1
        return np.array([number.value(mark) * size for number in numbers], np.float64).clip(-1e30, 1e30)

    def repeats(self, other: "Column") -> bool:
        """Instruments write one channel twice, in another unit or from another zero."""
        mine, others = self.rough_values, other.rough_values
        if len(mine) != len(others) or len(set(mine)) < 3:
            return False
        return bool(np.ptp(mine - others) < 0.002 * np.ptp(mine))

    def __str__(self) -> str:
        unit = next((f" in {text[:20]}" for text in self.unit_texts[:1] if text not in self.heading), "")
        return f"column {self.index + 1}" + (f" ({self.heading[:60]!r}{unit})" if self.heading else unit)
