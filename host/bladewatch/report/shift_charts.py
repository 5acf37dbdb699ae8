"""A press's wear and pace against the time of day."""

import math
from datetime import datetime
from itertools import groupby, pairwise

from markupsafe import Markup

from bladewatch.report.document import drawn
from bladewatch.report.period import Period
from bladewatch.store.store import Store
from bladewatch.views import chart
from bladewatch.views.chart import Band, Chart, Line
from bladewatch.views.language import Language

_DAY_S = 86_400
_MOST_PACE_STEPS = 48
# With fewer, one stroke more or less would show as a change of pace.
_LEAST_STROKES_A_STEP = 30
_MOST_TICKS = 5
_TICK_STEPS_S = (1, 2, 5, 15, 30, *(60 * minutes for minutes in (1, 2, 5, 15, 30, 60, 120, 180, 360, 720)))


def shift_charts(store: Store, board_id: str, period: Period, language: Language) -> list[Markup | None]:
    """For a press that has cut in the period."""
    shown = hours_shown(store, board_id, period)
    charts = (wear_chart(store, board_id, shown, language), pace_chart(store, board_id, shown, language))
    return [drawn(each, language, 0.5, _time_ticks(shown, language)) for each in charts]


def hours_shown(store: Store, board_id: str, period: Period) -> Period:
    """The whole period, unless the press worked so little of it that its strokes would be a sliver."""
    ends = store.strokes.sample(board_id, period.since, period.until, points=1)
    worked = Period(ends[0].at, min(ends[-1].at + 1, period.until))
    return worked if worked.length_s < period.length_s / 4 else period


def wear_chart(store: Store, board_id: str, period: Period, language: Language) -> Chart:
    times: list[float | None] = []
    wear_pct: list[float | None] = []
    for _, life in groupby(
        store.strokes.sample(board_id, period.since, period.until), lambda each: each.life_id
    ):
        strokes = list(life)
        times += [*(each.at for each in strokes), None]
        wear_pct += [*(each.stroke.wear_pct for each in strokes), None]
    known = [0, 100, *(each for each in wear_pct if each is not None)]
    x_range = (period.since, period.until)
    series = [
        Line(language.text("chart.wear_axis"), chart.MEASURED, times, wear_pct),
        Line(language.text("chart.wear_limit"), chart.LIMIT, x_range, [100, 100]),
    ]
    return Chart("", "", x_range, (min(known) - 3, max(known) + 8), series)


def pace_chart(store: Store, board_id: str, period: Period, language: Language) -> Chart:
    strokes = store.strokes.tally(board_id, period.since, period.until).strokes
    steps = min(max(strokes // _LEAST_STROKES_A_STEP, 1), _MOST_PACE_STEPS)
    times: list[float] = []
    pace: list[float] = []
    for start, end in pairwise(period.since + period.length_s * step / steps for step in range(steps + 1)):
        times += [start, end]
        pace += [60 * store.strokes.tally(board_id, start, end).strokes / (end - start)] * 2
    series: list[Band | Line] = [
        Band("", chart.PACE, times, [0] * len(times), pace),
        Line(language.text("chart.pace"), chart.PACE, times, pace),
    ]
    return Chart("", "", (period.since, period.until), (0, 1.1 * max(pace)), series)


def _time_ticks(period: Period, language: Language) -> dict[float, str]:
    """On round times of the local day."""
    least_s = period.length_s / _MOST_TICKS
    step_s = next((step for step in _TICK_STEPS_S if step >= least_s), math.ceil(least_s / _DAY_S) * _DAY_S)
    midnight = datetime.fromtimestamp(period.since).replace(hour=0, minute=0, second=0, microsecond=0)
    times = range(int(midnight.timestamp()), int(period.until) + 1, step_s)
    form = "clock" if step_s < 60 else "short" if step_s < _DAY_S else "day"
    return {at: language.moment(at, form) for at in times if at >= period.since}
