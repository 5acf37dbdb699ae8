"""Tells which column plays which role: by unit first, so that any language works, then by name."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bladewatch.errors import InputError
from bladewatch.tables.choices import Choices
from bladewatch.tables.column import Column
from bladewatch.tables.layout import Layout
from bladewatch.tables.units import Unit, find_unit, looks_like_unit, symbols

_NOT_MEASURED = (
    r"soll|set ?point|\bset\b|command|\bcmd\b|target|demand|nominal|limit|grenz|\bref|expected|error|fehler"
    r"|offset|задан|устав|предел|zadan|consig"
)


@dataclass(frozen=True)
class Role:
    """`names`, `hints` and `never` are patterns, sought in a heading's lower-case words."""

    key: str
    clean_heading: str
    dimension: str | None
    names: str
    hints: str = "$^"
    never: str = "$^"
    # No real value is this large, so a mark that would make it so is a decimal mark.
    implausible: float = float("inf")
    # Nor do all the values of a real table stay this small.
    negligible: float = 0
    is_text: bool = False
    # A table does without it, so a column with its name but no unit is no reason to refuse.
    is_extra: bool = False

    def fit(self, column: Column) -> int:
        """3 for the clean form's own heading, 2 for a name, 1 for a hint; below 0 if it is something else."""
        if words(column.heading) == words(self.clean_heading):
            return 3
        name = words(column.name)
        if re.search(self.never, name):
            return -9
        fit = 2 if re.search(self.names, name) else 1 if re.search(self.hints, name) else 0
        return fit - 3 if re.search(_NOT_MEASURED, name) else fit


@dataclass(frozen=True)
class Field:
    """A column, and what it was taken for."""

    role: Role
    column: Column
    unit: Unit | None
    # Whether each row says its own unit, and the user has not overruled that.
    units_vary: bool = False


def words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|#", text.lower().replace("ё", "е")))


class Picker:
    """Hands out a table's columns, each at most once."""

    def __init__(self, path: Path, layout: Layout, choices: Choices):
        self.path, self.layout, self.choices = path, layout, choices
        self.fields: list[Field] = []
        self.notes: list[str] = []

    def refusal(self, cause: str, fix: str, line: int | None = None) -> InputError:
        """At the given line, or at the headings."""
        place = self.layout.sheet.place(line or self.layout.heading_line)
        return InputError(cause, fix, source=self.path, place=place)

    def free(self) -> list[Column]:
        taken = {each.column.index for each in self.fields}
        return [column for column in self.layout.columns if column.index not in taken]

    def is_chosen(self, role: Role) -> bool:
        return role.key in self.choices.columns

    def candidates(self, role: Role, least_fit: int = 0) -> list[Column]:
        """The columns that suit the role best; more than one is a tie."""
        free = [column for column in self.free() if role.fit(column) >= least_fit]
        if role.dimension is None:
            free = [column for column in free if not column.units or role.fit(column) >= 3 - role.is_text]
        else:
            free = [each for each in free if each.holds_numbers or each.is_empty or role.fit(each) >= 2]
            in_unit = [each for each in free if any(unit.dimension == role.dimension for unit in each.units)]
            free = in_unit or [column for column in free if not column.units and role.fit(column) >= 1]
        best = max(((role.fit(column), column.holds_numbers) for column in free), default=None)
        tied = [column for column in free if (role.fit(column), column.holds_numbers) == best]
        return [column for column in tied if column is tied[0] or not column.repeats(tied[0])]

    def optional(self, role: Role, least_fit: int = 0) -> Field | None:
        if self.is_chosen(role):
            wanted = self.choices.columns[role.key]
            return None if wanted.lower() == "none" else self.take(role, self._chosen(role, wanted))
        found = self.candidates(role, least_fit)
        if role.is_extra and found and not found[0].units and role.key not in self.choices.units:
            if found[0].holds_numbers or found[0].is_empty:
                self.notes.append(f"Left out {found[0]}; --unit {role.key}=UNIT takes it as the {role.key}.")
            return None
        if len(found) > 1:
            raise self.refusal(
                f"the {role.key} could be {' or '.join(map(str, found[:6]))}",
                f"Choose one, as in --column {role.key}={found[0].index + 1}.",
            )
        if not found:
            return None
        alike = (each for each in self.free() if any(unit.dimension == role.dimension for unit in each.units))
        rival = next(
            (each for each in alike if each.sample != found[0].sample and role.fit(each) > -9),
            None,
        )
        if rival and role.fit(found[0]) < 3:
            self.notes.append(
                f"Took {found[0]} as the {role.key}; --column {role.key}={rival.index + 1} takes {rival}."
            )
        return self.take(role, found[0])

    def if_plain(self, role: Role) -> Field | None:
        """For a column that the table does well without: a doubt leaves it out, and refuses nothing."""
        found = [] if self.is_chosen(role) else self.candidates(role, least_fit=2)
        if len(found) > 1:
            flag = f"--column {role.key}={found[0].index + 1}"
            self.notes.append(
                f"Left out {' and '.join(map(str, found[:6]))}; {flag} takes one as the {role.key}."
            )
            return None
        if role.dimension and found and not found[0].units and found[0].unit_texts:
            return None
        return self.optional(role, least_fit=2)

    def required(self, role: Role) -> Field:
        if field := self.optional(role):
            return field
        assert role.dimension
        if not self.layout.heading_rows:
            raise self.refusal(
                "the table has no headings over its columns of numbers",
                f"Add a line of headings such as {role.clean_heading}, or give each column's number and unit,"
                f" as in --column {role.key}=2 --unit {role.key}={symbols(role.dimension).split(',')[0]}.",
            )
        shown = [column for column in self.layout.columns if column.heading or column.unit_texts]
        raise self.refusal(
            f"no column holds the {role.key}: there are {', '.join(map(str, shown[:12]))}",
            f"Export a {role.key} channel in one of {symbols(role.dimension)}; if it is there, name it with"
            f" --column {role.key}=NUMBER --unit {role.key}=UNIT.",
        )

    def by_content(self, role: Role, suits: Callable[[Column], bool]) -> Field | None:
        """For a column without a unit, under a heading in a language that we do not know."""
        plain = (each for each in self.free() if not any(map(looks_like_unit, each.unit_texts)))
        found = next(filter(suits, plain), None)
        if found is None or self.is_chosen(role):
            return None
        self.notes.append(f"Took {found} as the {role.key}, by what it holds.")
        return self.take(role, found)

    def take(self, role: Role, column: Column) -> Field:
        units_vary = column.units_at is not None and role.key not in self.choices.units
        self.fields.append(Field(role, column, self._unit(role, column), units_vary))
        return self.fields[-1]

    def _chosen(self, role: Role, wanted: str) -> Column:
        for column in self.free():
            if wanted == str(column.index + 1):
                return column
        for column in self.free():
            if words(wanted) in (words(column.heading), words(column.name)):
                return column
        raise self.refusal(
            f"--column {role.key}={wanted} names none of {', '.join(map(str, self.free()[:12]))}",
            "Give the heading or the number of a column that has no other role.",
        )

    def _unit(self, role: Role, column: Column) -> Unit | None:
        if role.dimension is None:
            return None
        fix = f"Give one of {symbols(role.dimension)} in the heading, or with --unit {role.key}=UNIT."
        if given := self.choices.units.get(role.key):
            unit = find_unit(given)
            if unit is None or unit.dimension != role.dimension:
                raise self.refusal(f"--unit {role.key}={given} is no unit of {role.dimension}", fix)
            return unit
        units = [unit for unit in column.units if unit.dimension == role.dimension]
        if len({unit.size for unit in units}) > 1:
            raise self.refusal(f"{column} has two units, {units[0].symbol} and {units[1].symbol}", fix)
        if units:
            return units[0]
        if column.unit_texts:
            raise self._wrong_unit(role, column, fix)
        if titled := self._unit_in_title(role.dimension):
            unit, line = titled
            self.notes.append(
                f"Took the {role.key} to be in {unit.symbol}, as {self.layout.sheet.place(line)} says;"
                f" --unit {role.key}=UNIT gives another."
            )
            return unit
        raise self.refusal(f"{column} does not say which unit the {role.key} is in", fix)

    def _wrong_unit(self, role: Role, column: Column, fix: str) -> InputError:
        text = column.unit_texts[0]
        if re.fullmatch(r"tons?f?|tonnage", text.lower()):
            fix = f"Say which, with --unit {role.key}=tonne or --unit {role.key}=short-ton."
            return self.refusal(f"{column} is in tons, which can be metric or American", fix)
        if looks_like_unit(text):
            cause = f"{column} is not a {role.dimension} channel: its unit is {text!r}"
            return self.refusal(cause, f"Export the {role.key} itself. {fix}")
        return self.refusal(f"{column} gives {text!r}, which is no unit that bladewatch knows", fix)

    def _unit_in_title(self, dimension: str) -> tuple[Unit, int] | None:
        """As in `Force unit: kN`, if the title lines name just one such unit."""
        found: dict[Unit, int] = {}
        for row in self.layout.title_rows:
            text = " ".join(map(str, row.filled()))
            if label := re.search(r"\b(units?|einheit(en)?|единиц\w*)\b", text, re.IGNORECASE):
                units = map(find_unit, re.split(r"[\s:=,;]+", text[label.end() :]))
                found |= {unit: row.line for unit in units if unit and unit.dimension == dimension}
        return found.popitem() if len(found) == 1 else None
