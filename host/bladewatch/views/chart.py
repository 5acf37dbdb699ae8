"""A chart, apart from what draws it: Plotly on the page, Matplotlib on paper."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

# None breaks a line.
Values = Sequence[float | None]

INK = "#17212b"
GRID = "#e3e7eb"


@dataclass(frozen=True)
class Pen:
    """Lines differ in more than colour, for a monochrome printer and for colour-blind readers."""

    colour: str
    width_px: float = 2
    # Drawn and blank lengths in turn; none is a solid line.
    dashes_px: tuple[int, ...] = ()


MEASURED = Pen("#1259a8", 2.5)
MODEL = Pen("#4d5a67", 1.75, (6, 4))
ENVELOPE = Pen("#1c7a45")
FORECAST = Pen("#7a4fc0", 2, (6, 4))
LIMIT = Pen("#bd1f1f", 2, (9, 3, 2, 3))
LOT = Pen("#7b8793", 1.25, (2, 3))
JOB = Pen("#9a6400", 1.25, (6, 4))
INSPECTION = Pen(INK)
REVERSE = Pen("#a8431c", 2)
STRIPPING = Pen("#0f7173", 2, (6, 3))
PACE = Pen("#4d5a67", 1.5)
OTHER_JOB = Pen("#a9b2bb")


@dataclass(frozen=True)
class Line:
    shape: ClassVar = "line"

    label: str
    pen: Pen
    x: Values
    y: Values


@dataclass(frozen=True)
class Points:
    shape: ClassVar[str] = "points"

    label: str
    pen: Pen
    x: Values
    y: Values


@dataclass(frozen=True)
class Dots(Points):
    """Small points, for readings that come by the hundred."""

    shape: ClassVar = "dots"


@dataclass(frozen=True)
class Band:
    """One with no label belongs to a line of the same pen, and stays out of the legend."""

    shape: ClassVar = "band"
    opacity: ClassVar = 0.16

    label: str
    pen: Pen
    x: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]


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
