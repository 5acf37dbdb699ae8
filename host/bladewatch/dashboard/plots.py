"""A chart as a Plotly figure, and Plotly's own script."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from bladewatch.views.chart import GRID, INK, Band, Chart, Dots, Line, Points
from bladewatch.views.language import Language
from bladewatch.views.templating import piece

_FONTS = '"Segoe UI", Roboto, "Helvetica Neue", "Liberation Sans", sans-serif'
# Room for any axis's labels, so that charts that stand one above the other line up.
_LEFT_MARGIN_PX = 62


def plotly_script() -> Path:
    return Path(str(files("plotly") / "package_data" / "plotly.min.js"))


def figure(chart: Chart, language: Language) -> dict[str, Any]:
    marks = language.texts["format"]
    layout = {
        "font": {"family": _FONTS, "size": 13, "color": INK},
        "margin": {"l": _LEFT_MARGIN_PX, "r": 16, "t": 8, "b": 8},
        "separators": marks["decimal"] + marks["thousands"],
        "showlegend": False,
        "hovermode": "closest",
        "xaxis": _axis(chart.x_title, chart.x_range),
        "yaxis": _axis(chart.y_title, chart.y_range)
        | {"showticklabels": chart.y_ticks, "showgrid": chart.y_ticks},
    }
    legend = piece("bladewatch.dashboard", "pieces", "legend", chart)
    return {"data": [_trace(series) for series in chart.series], "layout": layout, "legend": legend}


def _axis(title: str, span: tuple[float, float]) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 6, "font": {"size": 14}},
        "range": span,
        # A finger on a chart should scroll the page.
        "fixedrange": True,
        "automargin": True,
        "gridcolor": GRID,
        "zeroline": False,
        "showline": True,
        "linecolor": INK,
        "tickformat": ",~f",
        "hoverformat": ",.4~r",
    }


def _trace(series: Line | Points | Band) -> dict[str, Any]:
    pen = series.pen
    trace: dict[str, Any] = {"type": "scatter", "name": series.label}
    if isinstance(series, Band):
        return trace | {
            "x": [*series.x, *reversed(series.x)],
            "y": [*series.high, *reversed(series.low)],
            "mode": "none",
            "fill": "toself",
            "fillcolor": f"{pen.colour}{round(255 * series.opacity):02x}",
            "hoverinfo": "skip",
        }
    trace |= {"x": series.x, "y": series.y}
    if isinstance(series, Points):
        symbol, size_px = ("circle", 4) if isinstance(series, Dots) else ("diamond", 10)
        return trace | {"mode": "markers", "marker": {"color": pen.colour, "symbol": symbol, "size": size_px}}
    dash = ",".join(f"{length}px" for length in pen.dashes_px) or "solid"
    return trace | {"mode": "lines", "line": {"color": pen.colour, "width": pen.width_px, "dash": dash}}
