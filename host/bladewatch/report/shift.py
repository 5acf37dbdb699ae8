"""What the presses did in a period."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from markupsafe import Markup

from bladewatch.report.document import MOST_ENTRIES, Log, drawn, render
from bladewatch.report.period import Period
from bladewatch.store.rows import PressView, StoredStroke, Tally
from bladewatch.store.store import Store
from bladewatch.store.tallies import SLOT_S
from bladewatch.views import chart, entries
from bladewatch.views.chart import Band, Chart, Line
from bladewatch.views.facts import Facts
from bladewatch.views.language import UNKNOWN, Language
from bladewatch.views.standing import time_left

# Charts for a whole plant would run to many pages.
MOST_PRESSES_DRAWN = 6
# The alarms that overrule what the last stroke said, and the state that each stands for.
_TROUBLES = {"link_lost": "lost", "trip": "stopped", "fault": "fault"}
_HOUR_S = 3600
_DAY_S = 24 * _HOUR_S
_MOST_PACE_STEPS = 100
_MOST_TICKS = 5
_TICK_STEPS_S = (60, 300, 900, 1800, _HOUR_S, 2 * _HOUR_S, 3 * _HOUR_S, 6 * _HOUR_S, 12 * _HOUR_S)


@dataclass(frozen=True)
class Ending:
    """What the next shift takes over."""

    blade_name: str
    wear_pct: float | None
    state: str | None


@dataclass(frozen=True)
class PressShift:
    press: PressView
    tally: Tally
    ending: Ending
    facts: Facts
    charts: list[Markup | None]
    logs: dict[str, Log]


def shift_report(store: Store, presses: Sequence[PressView], period: Period, language: Language) -> str:
    is_drawn = len(presses) <= MOST_PRESSES_DRAWN
    shifts = [_press_shift(store, press, period, language, is_drawn) for press in presses]
    is_simulated = any(press.simulated for press in presses)
    return render("shift.html", language, is_simulated, period=period, shifts=shifts, is_drawn=is_drawn)


def _press_shift(
    store: Store, press: PressView, period: Period, language: Language, is_drawn: bool
) -> PressShift:
    board_id, since, until = press.board_id, period.since, period.until
    tally = store.strokes.tally(board_id, since, until)
    sample = store.strokes.sample(board_id, since, until, 200 if is_drawn else 20)
    alarms = reversed(store.alarms.list(board_id, since, until, MOST_ENTRIES + 1))
    events = store.events.list(board_id, since=since, until=until, limit=MOST_ENTRIES + 1)
    actions = reversed(store.actions.list(board_id, since, until, MOST_ENTRIES + 1))
    logs = {
        "alarms": Log([entries.alarm_entry(each, language) for each in alarms]),
        "events": Log([entries.event_entry(each, language) for each in events]),
        "actions": Log([entries.action_entry(store, each, language) for each in actions]),
    }
    charts = (
        [_wear_chart(sample, period, language), _pace_chart(store, board_id, period, language)]
        if sample and is_drawn
        else []
    )
    return PressShift(
        press,
        tally,
        _ending(store, board_id, until),
        _facts(store, press, tally, sample, language) if sample else {},
        [drawn(each, language, 0.5, _time_ticks(period, language)) for each in charts],
        {name: log for name, log in logs.items() if log.entries},
    )


def _ending(store: Store, board_id: str, until: float) -> Ending:
    lives = store.blades.lives(board_id=board_id, since=until, until=until)
    alarms = {alarm.kind for alarm in store.alarms.list(board_id, until, until)}
    trouble = next((look for kind, look in _TROUBLES.items() if kind in alarms), None)
    if not lives:
        return Ending(UNKNOWN, None, trouble)
    life = lives[-1]
    strokes = store.strokes.sample(board_id, life.started_at, until, points=1)
    if not strokes or strokes[-1].life_id != life.id:
        return Ending(life.blade_name, None, trouble or "learning")
    return Ending(life.blade_name, strokes[-1].stroke.wear_pct, trouble or strokes[-1].stroke.state)


def _facts(
    store: Store, press: PressView, tally: Tally, sample: list[StoredStroke], language: Language
) -> Facts:
    jobs = [store.jobs.get(crc) for crc in dict.fromkeys(each.job_crc for each in sample)]
    facts = {
        "job": ", ".join(job.name for job in jobs if job) or UNKNOWN,
        "strokes": language.number(tally.strokes),
        "flagged": language.number(tally.flagged),
        "in_warn": language.number(tally.in_warn),
        "in_replace": language.number(tally.in_replace),
        "mean_peak": language.force(tally.mean_peak_force_n),
        "peak_range": f"{language.force(tally.min_peak_force_n)} … {language.force(tally.max_peak_force_n)}",
    }
    # Only the latest forecast is kept, and it says nothing about an earlier shift.
    if press.forecast and press.last and press.last.id == sample[-1].id:
        facts["least_left"] = time_left(press.forecast, "p05", language)
    return facts


def _wear_chart(sample: list[StoredStroke], period: Period, language: Language) -> Chart:
    times: list[float | None] = []
    wear_pct: list[float | None] = []
    for _, life in groupby(sample, lambda each: each.life_id):
        strokes = list(life)
        times += [*(each.at for each in strokes), None]
        wear_pct += [*(each.stroke.wear_pct for each in strokes), None]
    known = [0, 100, *(each for each in wear_pct if each is not None)]
    x_range = (period.since, period.until)
    series = [
        Line(language.text("fact.wear"), chart.MEASURED, times, wear_pct),
        Line(language.text("chart.wear_limit"), chart.LIMIT, x_range, [100, 100]),
    ]
    return Chart("", language.text("unit.pct"), x_range, (min(known) - 3, max(known) + 8), series)


def _pace_chart(store: Store, board_id: str, period: Period, language: Language) -> Chart:
    start = period.since // SLOT_S * SLOT_S
    step_s = SLOT_S * math.ceil((period.until - start) / SLOT_S / _MOST_PACE_STEPS)
    pace = [0.0] * math.ceil((period.until - start) / step_s)
    for at, strokes in store.strokes.slots(board_id, period.since, period.until):
        pace[int((at - start) // step_s)] += strokes * 60 / step_s
    times = [start + (index + end) * step_s for index in range(len(pace)) for end in (0, 1)]
    levels = [level for level in pace for _ in (0, 1)]
    series: list[Band | Line] = [
        Band("", chart.PACE, times, [0] * len(times), levels),
        Line(language.text("chart.pace"), chart.PACE, times, levels),
    ]
    return Chart("", "", (period.since, period.until), (0, 1.1 * max(pace)), series)


def _time_ticks(period: Period, language: Language) -> dict[float, str]:
    """On round times of the local day."""
    least_s = (period.until - period.since) / _MOST_TICKS
    step_s = next((step for step in _TICK_STEPS_S if step >= least_s), math.ceil(least_s / _DAY_S) * _DAY_S)
    midnight = (
        datetime.fromtimestamp(period.since).replace(hour=0, minute=0, second=0, microsecond=0).timestamp()
    )
    times = range(int(midnight), int(period.until) + 1, step_s)
    form = "short" if step_s < _DAY_S else "day"
    return {at: language.moment(at, form) for at in times if at >= period.since}
