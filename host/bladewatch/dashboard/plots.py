"""A chart as a Plotly figure, and Plotly's own script."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from bladewatch.views.chart import BAND_OPACITY, GRID, INK, Band, Chart, Line, Points
from bladewatch.views.language import Language


def plotly_script() -> Path:
    return Path(str(files("plotly") / "package_data" / "plotly.min.js"))


def figure(chart: Chart, language: Language) -> dict[str, Any]:
    marks = language.texts["format"]
    layout = {
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "margin": {"l": 8, "r": 16, "t": 8, "b": 8},
        "separators": marks["decimal"] + marks["thousands"],
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "xaxis": _axis(chart.x_title, chart.x_range),
        "yaxis": _axis(chart.y_title, chart.y_range)
        | {"showticklabels": chart.y_ticks, "showgrid": chart.y_ticks},
        # Keeps the reader's choice of hidden lines from one update to the next.
        "uirevision": True,
    }
    return {"data": [_trace(series) for series in chart.series], "layout": layout}


def _axis(title: str, span: tuple[float, float]) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8},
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
    trace = {
        "type": "scatter",
        "name": series.label,
        "showlegend": bool(series.label),
        "legendgroup": pen.colour,
    }
    if isinstance(series, Band):
        return trace | {
            "x": [*series.x, *reversed(series.x)],
            "y": [*series.high, *reversed(series.low)],
            "mode": "none",
            "fill": "toself",
            "fillcolor": f"{pen.colour}{round(255 * BAND_OPACITY):02x}",
            "hoverinfo": "skip",
        }
    trace |= {"x": series.x, "y": series.y}
    if isinstance(series, Points):
        return trace | {"mode": "markers", "marker": {"color": pen.colour, "symbol": "diamond", "size": 10}}
    return trace | {"mode": "lines", "line": {"color": pen.colour, "width": pen.width_px, "dash": pen.dash}}
