"""One look for every figure, and one way to save it."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bladewatch.errors import InputError
from bladewatch.tables.saving import replacing

# These stay apart for colour-blind readers; lines differ in dash too, for grey print.
NEW, WORN, LIMIT, MUTED = "#0072b2", "#d55e00", "#222222", "#8a8f98"

_FORMATS = (".png", ".svg", ".pdf")
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e6ea",
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "savefig.dpi": 150,
    # A job's name is text, whatever dollar signs it holds.
    "text.parse_math": False,
}


@contextmanager
def figure(width_in: float, height_in: float) -> Iterator[Figure]:
    """Draw and save inside the block: the style lasts no longer. No window or display is needed."""
    with matplotlib.rc_context(_STYLE):
        yield Figure(figsize=(width_in, height_in), layout="constrained")


def check_format(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        fix = f"End its name in {', '.join(_FORMATS[:-1])} or {_FORMATS[-1]}."
        raise InputError("a plot cannot be saved in this format", fix, source=path)


def save(drawing: Figure, path: Path, inputs: Iterable[Path] = ()) -> None:
    check_format(path)
    with replacing(path, inputs) as draft, warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, which tells as much as the warning.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawing.savefig(draft, format=path.suffix.lower()[1:])


def force_unit(largest_n: float) -> tuple[str, float]:
    """The unit that keeps an axis's numbers short, and the newtons in it."""
    return ("MN", 1e6) if largest_n >= 2e6 else ("kN", 1e3) if largest_n >= 2e3 else ("N", 1)
