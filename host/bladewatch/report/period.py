"""Which hours a shift report covers."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from bladewatch.errors import InputError
from bladewatch.store.rows import PressView

SHIFT_HOURS = 8
MOST_DAYS = 366

_DAY_FORMS = ("%Y-%m-%d", "%d.%m.%Y")
_CLOCK_FORMS = ("%H:%M", "%H:%M:%S")
_DATED_FORMS = (*_DAY_FORMS, *(f"{day} {clock}" for day in _DAY_FORMS for clock in _CLOCK_FORMS))
_YEARS = range(2000, 2200)


@dataclass(frozen=True)
class Period:
    since: float
    until: float

    @property
    def length_s(self) -> float:
        return self.until - self.since


def chosen_period(
    presses: Sequence[PressView], start: str | None = None, end: str | None = None, hours: float | None = None
) -> Period:
    """Counts back from the presses' latest record, so that an old database gives its own last shift."""
    if start is not None and end is not None and hours is not None:
        raise InputError("--from, --to and --hours are one too many", "Give two of them at most.")
    if hours is not None and not 1 / 60 <= hours <= 24 * MOST_DAYS:
        raise InputError(f"A shift cannot last {hours:g} hours", "Give a minute to a year.", source="--hours")
    length_s = 3600 * (hours or SHIFT_HOURS)
    heard = [at for press in presses for at in (press.live.seen_at, press.last and press.last.at) if at]
    latest = (max(heard, default=time.time()) // 60 + 1) * 60

    if start is None:
        until = latest if end is None else _moment(end, "--to", latest)
        return Period(until - length_s, until)
    since = _moment(start, "--from", latest - 1)
    # A time of day alone is the next such time, so a night shift may run past midnight.
    until = since + length_s if end is None else _moment(end, "--to", _a_day_after(since))
    if not 0 < until - since <= 86400 * MOST_DAYS:
        cause = "--to is not after --from" if until <= since else "The period is longer than a year"
        raise InputError(cause, "Check the dates.")
    return Period(since, until)


def _moment(text: str, option: str, latest: float) -> float:
    """A time of day alone is the last such time, up to `latest`."""
    text = " ".join(text.replace("T", " ").split())
    bound = datetime.fromtimestamp(latest)
    for form in (*_CLOCK_FORMS, *_DATED_FORMS):
        with suppress(ValueError):
            given = datetime.strptime(text, form)
            if form in _CLOCK_FORMS:
                given = datetime.combine(bound.date(), given.time())
                given -= timedelta(days=given > bound)
            if given.year in _YEARS:
                return given.timestamp()
    raise InputError(
        f"{text!r} is not a time", 'Write 06:00, "2026-03-14 06:00" or "14.03.2026 06:00".', source=option
    )


def _a_day_after(moment: float) -> float:
    return (datetime.fromtimestamp(moment) + timedelta(days=1)).timestamp()
