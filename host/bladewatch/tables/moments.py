"""Dates and times as people, loggers and spreadsheets write them."""

import math
import re
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache
from statistics import median

import numpy as np
from numpy.typing import NDArray

from bladewatch.tables.column import Column
from bladewatch.tables.numbers import is_no_value, read_number

DAY_S = 86_400
# What a bare number counts, told by its size: each range is about the years 1975 to 2100.
_SPREADSHEET_DAYS = (27_000, 73_000)
_EPOCH_SECONDS = (1.5e8, 4.1e9)
_SPREADSHEET_ZERO = datetime(1899, 12, 30)
# A clock time alone stands on this day.
_ANY_DAY = (2000, 1, 1)
_MONTHS = (
    *("jan|jän|янв", "feb|фев", "mar|mär|mrz|мар", "apr|апр", "may|mai|ма[йя]", "jun|июн"),
    *("jul|июл", "aug|авг", "sep|сен", "oct|okt|окт", "nov|ноя", "dec|dez|дек"),
)
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)? ?(?P<utc>z\b|utc|gmt)?(?P<offset>[-+]\d\d:?(?:\d\d)?)?"
)
# As in a file's name, or in Finland: 2026-12-21_14-18-35, 21.12.2026 14.18.35.
_CLOCK_WITHOUT_COLONS = re.compile(r"(?<=\d[ _t])(\d\d?)[-.](\d\d)[-.](\d\d)$")

Readings = tuple[float, float]


class Clock:
    """Reads one column as seconds since the epoch. A time with no zone is this computer's.

    03/04/2026 has two readings, so each cell gives both, day first and month first, until the whole column
    has shown which is meant.
    """

    def __init__(self, column: Column, seconds_per_unit: float | None) -> None:
        numbers = column.rough_values
        self._seconds_per_unit = seconds_per_unit
        self._counts_days = False
        if seconds_per_unit is None and len(numbers):
            size = median(numbers)
            self._counts_days = _SPREADSHEET_DAYS[0] < size < _SPREADSHEET_DAYS[1]
            scales = (1, 1e-3, 1e-6, 1e-9)
            self._seconds_per_unit = next(
                (each for each in scales if _EPOCH_SECONDS[0] < size * each < _EPOCH_SECONDS[1]), None
            )
        # Where nothing else tells: only those who write the month first also write AM and PM.
        self._is_american = any(re.search("/.*[AP]M", str(cell), re.IGNORECASE) for cell in column.sample)
        self._unread = np.zeros(2, int)
        self._travelled_s = np.zeros(2)
        self._last = np.empty((0, 2))
        self._days_past_midnight, self._last_clock_s = 0, math.nan
        self._drift = np.zeros(2)
        self.first_unread: tuple[int, str] | None = None

    def read(self, texts: list[str], lines: NDArray[np.int64]) -> NDArray[np.float64]:
        """A row a cell: its reading with the day first, and with the month first."""
        readings = np.array([self._readings(text) for text in texts]).reshape(-1, 2)
        unread = np.isnan(readings)
        for at in np.flatnonzero(unread.any(axis=1)):
            if not is_no_value(texts[at]):
                self._unread += unread[at]
                if unread[at].all():
                    self.first_unread = self.first_unread or (int(lines[at]), texts[at])
        known = np.concatenate([self._last, readings[~unread.any(axis=1)]])
        steps_s = np.diff(known, axis=0)
        self._travelled_s += np.abs(steps_s).sum(axis=0)
        self._drift += np.sign(steps_s).sum(axis=0)
        self._last = known[-1:]
        return readings

    @property
    def month_first(self) -> bool:
        """The reading that makes a date of more cells, or else the one in which time jumps about less."""
        day, month = zip(self._unread.tolist(), self._travelled_s.round().tolist(), strict=True)
        return month < day if month != day else self._is_american

    @property
    def runs_backwards(self) -> bool:
        return bool(self._drift[int(self.month_first)] < 0)

    @property
    def unread(self) -> int:
        return int(self._unread.min())

    def _readings(self, text: str) -> Readings:
        try:
            if number := read_number(text):
                seconds = self._of_number(number.value("," if number.with_point is None else "."))
                return seconds, seconds
            if len(text) >= len("2026-12-21") and text[4] == "-" == text[7] and ":" in text:
                return (datetime.fromisoformat(text).timestamp(),) * 2
        except (ValueError, OverflowError, OSError):
            pass
        return self._of_words(text[:80].lower())

    def _of_number(self, value: float) -> float:
        if self._counts_days:
            return (_SPREADSHEET_ZERO + timedelta(seconds=round(value * DAY_S, 2))).timestamp()
        return value * self._seconds_per_unit if self._seconds_per_unit else math.nan

    def _of_words(self, text: str) -> Readings:
        text = _CLOCK_WITHOUT_COLONS.sub(r"\1:\2:\3", text)
        clock = _CLOCK.search(text)
        date = text[: clock.start()] + " " + text[clock.end() :] if clock else text
        if not clock or re.search(r"\d", date):
            day_first, month_first = (_moment(each, clock) for each in _dates(date))
            return day_first, month_first
        seconds = _moment(_ANY_DAY, clock)
        self._days_past_midnight += self._last_clock_s - seconds > DAY_S / 2
        self._last_clock_s = seconds
        return (seconds + self._days_past_midnight * DAY_S,) * 2


@lru_cache(maxsize=64)
def _dates(text: str) -> tuple[tuple[int, int, int] | None, ...]:
    """Year, month and day: read with the day first, and with the month first."""
    parts = re.findall(r"\d+", re.sub(r"^\s*(\d{4})(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", text))
    numbers = [int(part) for part in parts]
    named = next((at for at, name in enumerate(_MONTHS, start=1) if re.search(rf"\b(?:{name})", text)), None)
    if len(numbers) != (2 if named else 3):
        return None, None
    year_first = len(parts[0]) == 4
    year = numbers.pop(0 if year_first else -1)
    year += 2000 if year < 100 else 0
    if named:
        return ((year, named, numbers[0]),) * 2
    first, second = numbers
    if year_first:
        return ((year, first, second),) * 2
    # Nobody writes the month first with dots.
    return (year, second, first), (year, second, first) if "." in text else (year, first, second)


def _moment(date: tuple[int, int, int] | None, clock: re.Match[str] | None) -> float:
    if date is None:
        return math.nan
    try:
        if clock is None:
            return datetime(*date).timestamp()
        hour = int(clock["hour"])
        if clock["half"]:
            hour = hour % 12 + (12 if clock["half"] == "p" else 0)
        zone = UTC if clock["utc"] else None
        if offset := clock["offset"]:
            minutes = int(offset[1:3]) * 60 + int(offset[3:].lstrip(":") or 0)
            zone = timezone(timedelta(minutes=minutes if offset[0] == "+" else -minutes))
        moment = datetime(*date, hour, int(clock["minute"]), tzinfo=zone)
        return moment.timestamp() + float((clock["second"] or "0").replace(",", "."))
    except (ValueError, OverflowError, OSError):
        return math.nan
