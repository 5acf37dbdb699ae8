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

from bladewatch.views.chart import BAND_OPACITY, GRID, Band, Chart, Line, Points, Values
from bladewatch.views.language import Language

_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}
_POINTS_PER_PX = 0.6
# Matplotlib's settings are global, and the dashboard draws from several threads.
_drawing = threading.Lock()


def svg(
    chart: Chart, language: Language, size_in: tuple[float, float], x_ticks: Mapping[float, str] | None = None
) -> Markup:
    def tick(value: float, _: int) -> str:
        return language.number(value, 4).rstrip("0").rstrip(".,")

    drawn = io.StringIO()
    with _drawing, matplotlib.rc_context({"svg.fonttype": "none", "font.size": 8.5}):
        figure = Figure(size_in, layout="constrained")
        axes = figure.add_subplot(
            xlabel=chart.x_title, ylabel=chart.y_title, xlim=chart.x_range, ylim=chart.y_range, axisbelow=True
        )
        for series in chart.series:
            _draw(axes, series)
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.yaxis.set_major_formatter(FuncFormatter(tick))
        axes.locator_params(nbins=7, steps=[1, 2, 5, 10])
        if x_ticks:
            axes.set_xticks(list(x_ticks), list(x_ticks.values()))
        if not chart.y_ticks:
            axes.set_yticks([])
        axes.grid(color=GRID)
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside upper left", ncols=int(size_in[0] / 1.7), frameon=False)
        figure.savefig(drawn, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    document = drawn.getvalue()
    return Markup(document[document.index("<svg") :])


def _draw(axes: Axes, series: Line | Points | Band) -> None:
    pen = series.pen
    if isinstance(series, Band):
        axes.fill_between(
            series.x, series.low, series.high, color=pen.colour, alpha=BAND_OPACITY, lw=0, label=series.label
        )
        return
    style = "D" if isinstance(series, Points) else _DASHES[pen.dash]
    x, y = _with_gaps(series.x), _with_gaps(series.y)
    axes.plot(x, y, style, color=pen.colour, lw=pen.width_px * _POINTS_PER_PX, ms=4.5, label=series.label)


def _with_gaps(values: Values) -> list[float]:
    return [math.nan if value is None else value for value in values]
