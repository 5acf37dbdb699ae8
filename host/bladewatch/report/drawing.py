"""A chart as inline SVG."""

import io
import math
import threading
from collections.abc import Mapping

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from bladewatch.views.chart import GRID, Band, Chart, Dots, Line, Points, Values
from bladewatch.views.language import Language

_POINTS_PER_PX = 0.6
_TICKS_AN_INCH = 3.5
# Matplotlib's settings are global, and the dashboard draws from several threads.
_drawing = threading.Lock()


def svg(
    chart: Chart, language: Language, size_in: tuple[float, float], x_ticks: Mapping[float, str] | None = None
) -> Markup:
    def tick(value: float, _: int) -> str:
        return language.number(value, 4).rstrip("0").rstrip(".,")

    drawn = io.StringIO()
    with _drawing, matplotlib.rc_context({"svg.fonttype": "none", "font.size": 8.5}):
        figure = Figure(size_in)
        # Fixed margins draw twice as fast as a layout engine, and line the charts up.
        (width_in, height_in), below_in = size_in, 0.45 if chart.x_title else 0.25
        figure.subplots_adjust(
            0.55 / width_in, below_in / height_in, 1 - 0.25 / width_in, 1 - 0.06 / height_in
        )
        axes = figure.add_subplot(
            xlabel=chart.x_title, ylabel=chart.y_title, xlim=chart.x_range, ylim=chart.y_range, axisbelow=True
        )
        for series in chart.series:
            _draw(axes, series)
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.yaxis.set_major_formatter(FuncFormatter(tick))
        axes.locator_params(nbins=7, steps=[1, 2, 5, 10])
        axes.locator_params("y", nbins=min(7, round(height_in * _TICKS_AN_INCH)))
        if x_ticks:
            axes.set_xticks(list(x_ticks), list(x_ticks.values()))
        if not chart.y_ticks:
            axes.set_yticks([])
        axes.grid(color=GRID)
        axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(drawn, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    document = drawn.getvalue()
    return Markup(document[document.index("<svg") :])


def _draw(axes: Axes, series: Line | Points | Band) -> None:
    pen = series.pen
    if isinstance(series, Band):
        axes.fill_between(series.x, series.low, series.high, color=pen.colour, alpha=series.opacity, lw=0)
        return
    x, y = _with_gaps(series.x), _with_gaps(series.y)
    if isinstance(series, Dots):
        axes.plot(x, y, ".", color=pen.colour, ms=2.5)
    elif isinstance(series, Points):
        axes.plot(x, y, "D", color=pen.colour, ms=4.5)
    else:
        dashes = [length / pen.width_px for length in pen.dashes_px]
        axes.plot(x, y, color=pen.colour, lw=pen.width_px * _POINTS_PER_PX, dashes=dashes)


def _with_gaps(values: Values) -> list[float]:
    return [math.nan if value is None else value for value in values]
