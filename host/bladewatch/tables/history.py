"""A stroke history: one row a stroke, with inspections and events."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bladewatch.names import flag_names, names
from bladewatch.tables import roles
from bladewatch.tables.body import Batch, Body
from bladewatch.tables.choices import NO_CHOICES, Choices
from bladewatch.tables.column import Column
from bladewatch.tables.numbers import is_no_value, read_number
from bladewatch.tables.picking import Picker, Role, words
from bladewatch.tables.spool import Spool
from bladewatch.tables.table import open_table

Event = Literal["lot", "sharpened"]
_EVENTS: tuple[Event | None, ...] = (None, "lot", "sharpened")
_LOT, _SHARPENED = 1, 2
_EVENT_WORDS = {
    _LOT: r"(new )?(lot|batch|coil)( change)?|(neue )?charge|chargenwechsel|(neues )?los"
    r"|(новая |смена )?парти[яи]",
    _SHARPENED: r"(re)?sharpen(ed|ing)?|reground|new blade|(nach)?(geschärft|geschliffen)|neues messer"
    r"|(за|пере)точ(ка|ен|ена|ено)|новый нож",
}
_MAYBE_EVENT = "text in column"
_MEASURES = (roles.PEAK_FORCE, roles.WORK, roles.DEPTH, roles.EDGE, roles.CUT_FORCE)


class HistoryRow(NamedTuple):
    """None is an empty cell. The event came before the stroke; the edge was measured after it."""

    stroke: int
    peak_force_n: float | None
    work_j: float | None
    fracture_depth_mm: float | None
    measured_edge_um: float | None
    event: Event | None
    line: int
    cut_force_n: float | None = None
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class History:
    path: Path
    # The fields of HistoryRow that the file has a column for.
    columns: frozenset[str]
    notes: tuple[str, ...]
    _force_sign: int
    _spool: Spool

    def __len__(self) -> int:
        return self._spool.rows

    def __iter__(self) -> Iterator[HistoryRow]:
        for block in self._spool.blocks(4096):
            block[4] *= self._force_sign
            # Rounding takes away what the conversion to millimetres and back added.
            block[7] = np.round(block[7] * 1000, 9)
            for line, stroke, event, flags, *measures in block.T.tolist():
                peak, work, depth, edge, cut = (None if math.isnan(each) else each for each in measures)
                flagged = flag_names(int(flags)) if flags else ()
                yield HistoryRow(
                    int(stroke), peak, work, depth, edge, _EVENTS[int(event)], int(line), cut, flagged
                )


def read_history(path: Path, choices: Choices = NO_CHOICES) -> History:
    """Reads and checks the whole file, so that a mistake near its end is told before any work is done."""
    spool = Spool(4 + len(_MEASURES))
    with open_table(path, choices, roles.HISTORY, _pick) as table:
        keys = {each.role.key for each in table.fields}
        body = Body(table, essential=("stroke",) if "stroke" in keys else ("force",))
        checker = _Checker(table)
        for batch in body.batches():
            empty = np.full(len(batch.lines), np.nan)
            measures = [batch.numbers.get(role.key, empty) for role in _MEASURES]
            spool.append(batch.lines.astype(float), *checker.strokes_events_flags(batch), *measures)
    if not checker.positive + checker.negative:
        raise table.refusal("no row holds a peak force", "Fill in the force of each stroke.")
    spool.backwards = checker.newest_first()
    if checker.first_gap_line:
        place = table.layout.sheet.place(checker.first_gap_line)
        gaps = spool.rows - checker.positive - checker.negative
        table.notes.append(f"The peak force is missing in {gaps:,} of {spool.rows:,} rows, first at {place}.")
    negative = choices.load_sign == "negative" if choices.load_sign else checker.negative > checker.positive
    if negative and not choices.load_sign:
        table.notes.append("Took the force as negative in the cut; --load-sign positive keeps it as it is.")
    columns = frozenset(each.role.clean_heading for each in table.fields if each.role in roles.HISTORY)
    return History(path, columns, tuple(table.notes), -1 if negative else 1, spool)


def _pick(table: Picker) -> None:
    stroke = table.optional(roles.STROKE, least_fit=1)
    per_stroke = (
        stroke or table.is_chosen(roles.PEAK_FORCE) or table.candidates(roles.PEAK_FORCE, least_fit=2)
    )
    if not per_stroke and table.candidates(roles.POSITION, least_fit=1):
        raise table.refusal("this is a recording, not a stroke history", "Give it to `bladewatch replay`.")
    force = table.required(roles.PEAK_FORCE)
    table.optional(roles.WORK)
    for role in (roles.CUT_FORCE, roles.DEPTH, roles.EDGE, roles.FLAGS, roles.PRESS):
        table.optional(role, least_fit=1)
    # In a file with our own headings, a column of another name is something else.
    translated = roles.PEAK_FORCE.fit(force.column) < 3
    _pick_by_unit(table, roles.EDGE, "µm", translated)
    _pick_by_unit(table, roles.DEPTH, "mm", translated)
    if not stroke and not table.by_content(roles.STROKE, _counts_up):
        table.notes.append("No column numbers the strokes, so the rows were counted from 1.")
    if not table.optional(roles.EVENT, least_fit=1) and not table.is_chosen(roles.EVENT):
        # The first event may come far below the rows that were looked at.
        for column in table.free():
            if not column.units and not column.is_in_digits:
                table.take(replace(roles.EVENT, key=f"{_MAYBE_EVENT} {column.index + 1}"), column)


def _pick_by_unit(table: Picker, role: Role, symbol: str, translated: bool) -> None:
    if table.is_chosen(role) or any(each.role is role for each in table.fields):
        return
    found = [
        each for each in table.free() if each.units and each.units[0].symbol == symbol and role.fit(each) == 0
    ]
    if len(found) == 1 and translated:
        table.notes.append(f"Took {found[0]} as the {role.key}; --column {role.key}=none leaves it out.")
        table.take(role, found[0])
    elif found:
        flag = f"--column {role.key}={found[0].index + 1}"
        table.notes.append(f"Left out {found[0]}; {flag} takes it as the {role.key}.")


def _counts_up(column: Column) -> bool:
    numbers = filter(None, map(read_number, column.sample[:100]))
    counts = [max(number.value("."), number.value(",")) for number in numbers]
    steps = [later - earlier for earlier, later in pairwise(counts)]
    return len(steps) > 1 and 2 * steps.count(1) > len(steps)


@lru_cache(maxsize=256)
def _event_code(text: str) -> int | None:
    """A new blade learns its lot afresh, so it outranks a lot in the same cell."""
    if is_no_value(text):
        return 0
    codes = [
        next((code for code, pattern in _EVENT_WORDS.items() if re.fullmatch(pattern, words(part))), 0)
        for part in re.split("[;,+/&]", text)
    ]
    return max(codes) if all(codes) else None


@lru_cache(maxsize=256)
def _flag_bits(text: str) -> int:
    """Words that are not the board's flags are somebody's own notes."""
    given = re.findall(r"\w+", text.lower())
    return sum(bit for bit, name in names("FLAG").items() if name in given)


class _Checker:
    """Follows the rows, to keep strokes in order and presses apart."""

    def __init__(self, table: Picker):
        self._table = table
        self._rows = self._rises = self._falls = self._first_fall_line = 0
        self._last_stroke = np.full(1, np.nan)
        self._presses: list[str] = []
        self.positive = self.negative = self.first_gap_line = 0

    def strokes_events_flags(self, batch: Batch) -> tuple[NDArray[np.float64], ...]:
        count, force_n = len(batch.lines), batch.numbers["force"]
        strokes = batch.numbers.get("stroke", np.arange(1, count + 1, dtype=np.float64) + self._rows)
        self._refuse(
            batch,
            ~(strokes >= 0) | (strokes % 1 != 0),
            "the stroke's number is missing, or not a whole number",
        )
        self._refuse(batch, batch.numbers.get("edge", np.zeros(count)) < 0, "the measured edge is negative")
        events = self._events(batch)
        steps = np.diff(strokes, prepend=self._last_stroke)
        falls = batch.lines[(steps < 0) & (events != _SHARPENED)]
        self._rises, self._falls = self._rises + int((steps > 0).sum()), self._falls + len(falls)
        self._first_fall_line = self._first_fall_line or _first(falls)
        self._rows, self._last_stroke = self._rows + count, strokes[-1:]
        self.positive += int((force_n >= 0).sum())
        self.negative += int((force_n < 0).sum())
        self.first_gap_line = self.first_gap_line or _first(batch.lines[np.isnan(force_n)])
        return (
            strokes,
            events,
            np.array([_flag_bits(text) for text in batch.texts.get("flags", [""] * count)], float),
        )

    def _refuse(self, batch: Batch, wrong: NDArray[np.bool_], cause: str) -> None:
        if wrong.any():
            raise self._table.refusal(cause, "Correct the row or delete it.", _first(batch.lines[wrong]))

    def _events(self, batch: Batch) -> NDArray[np.float64]:
        events = np.zeros(len(batch.lines))
        for at, text in enumerate(batch.texts.get("event", ())):
            if (code := _event_code(text)) is None:
                fix = "Write lot or sharpened, or leave the cell empty; --column event=none ignores them all."
                raise self._table.refusal(f"{text[:40]!r} is not an event", fix, int(batch.lines[at]))
            events[at] = code
        for key, texts in batch.texts.items():
            if key.startswith(_MAYBE_EVENT) and any(codes := [_event_code(text) or 0 for text in texts]):
                events = np.maximum(events, codes)
                note = f"Took the {key} as events where it names one; --column event=none leaves it out."
                self._table.notes += [] if note in self._table.notes else [note]
        for at, press in enumerate(batch.texts.get("press", ())):
            if press and press not in self._presses[-1:]:
                self._enter_press(press, int(batch.lines[at]))
                events[at] = _SHARPENED if len(self._presses) > 1 else events[at]
        return events

    def _enter_press(self, press: str, line: int) -> None:
        if press in self._presses:
            cause = f"the strokes of press {press[:40]!r} are mixed with those of another"
            raise self._table.refusal(cause, "Sort the rows by press, or keep one press a file.", line)
        self._presses.append(press)
        if len(self._presses) == 2:
            self._table.notes.append("The file holds several presses; each was read as a blade of its own.")

    def newest_first(self) -> bool:
        if self._presses and 0 < 2 * self._falls < self._rises:
            # A board that loses power counts its last few strokes again.
            place = self._table.layout.sheet.place(self._first_fall_line)
            self._table.notes.append(f"The stroke's number steps back at {place}; the blade goes on.")
            return False
        if self._falls and self._rises:
            raise self._table.refusal(
                "the stroke's number is lower than the one before",
                "Sort the rows by stroke. If a new blade starts here, give the row the event sharpened;"
                " if only the counter started again, give --column stroke=none.",
                self._first_fall_line,
            )
        if self._falls:
            self._table.notes.append(
                "The newest stroke stands first, so the rows were read from the last up."
            )
        return self._falls > 0


def _first(lines: NDArray[np.int64]) -> int:
    return int(lines[0]) if len(lines) else 0
