"""A chart, apart from what draws it: Plotly on the page, Matplotlib on paper."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

# None breaks a line.
Values = Sequence[float | None]

INK = "#17212b"
GRID = "#e3e7eb"


@dataclass(frozen=True)
class Pen:
    """Lines differ in more than colour, for a monochrome printer and for colour-blind readers."""

    colour: str
    width_px: float = 2
    dash: Literal["solid", "dash", "dot", "dashdot"] = "solid"


MEASURED = Pen("#1259a8", 2.5)
MODEL = Pen("#4d5a67", 1.75, "dash")
ENVELOPE = Pen("#1c7a45")
FORECAST = Pen("#7a4fc0", 2, "dash")
LIMIT = Pen("#bd1f1f", 2, "dashdot")
LOT = Pen("#7b8793", 1.25, "dot")
JOB = Pen("#9a6400", 1.25, "dash")
INSPECTION = Pen(INK)
PACE = Pen("#4d5a67", 1.5)


@dataclass(frozen=True)
class Line:
    label: str
    pen: Pen
    x: Values
    y: Values


@dataclass(frozen=True)
class Points:
    label: str
    pen: Pen
    x: Values
    y: Values


@dataclass(frozen=True)
class Band:
    """One with no label belongs to a line of the same pen, and stays out of the legend."""

    label: str
    pen: Pen
    x: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]


BAND_OPACITY = 0.16


@dataclass(frozen=True)
class Chart:
    """Holds no text of a user's: both Plotly and Matplotlib read markup in labels."""

    x_title: str
    y_title: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    series: Sequence[Line | Points | Band]
    # A density's height means nothing to a reader.
    y_ticks: bool = True


def uprights(label: str, pen: Pen, at: Sequence[float], y_range: tuple[float, float]) -> Line:
    x = [each for place in at for each in (place, place, None)]
    return Line(label, pen, x, [*y_range, None] * len(at))
