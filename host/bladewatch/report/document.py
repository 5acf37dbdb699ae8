"""The sheet that reports and labels are written on."""

import base64
import hashlib
import time
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from importlib.resources import files

from markupsafe import Markup

from bladewatch.views.chart import Chart
from bladewatch.views.entries import Entry
from bladewatch.views.language import Language
from bladewatch.views.language import language as shared_words
from bladewatch.views.templating import piece, templates
from bladewatch_core import __version__

MOST_ENTRIES = 100
# What fits between the margins of A4 and of Letter.
_FULL_WIDTH_IN = 7.2

_PRINT_SCRIPT = 'document.getElementById("print").onclick = () => print();'
_PRINT_SCRIPT_HASH = base64.b64encode(hashlib.sha256(_PRINT_SCRIPT.encode()).digest()).decode()
# A sheet loads nothing, and runs no script but its print button's. A server's own policy must allow that.
PRINT_SCRIPT_SOURCE = f"'sha256-{_PRINT_SCRIPT_HASH}'"
CONTENT_POLICY = (
    f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src {PRINT_SCRIPT_SOURCE}"
)


@dataclass(frozen=True)
class Log:
    """Oldest first. Give one entry more than is listed, and the report says that it was cut short."""

    given: Sequence[Entry]

    @property
    def entries(self) -> Sequence[Entry]:
        return self.given[-MOST_ENTRIES:]

    @property
    def is_cut(self) -> bool:
        return len(self.given) > MOST_ENTRIES


def drawn(
    chart: Chart | None,
    language: Language,
    width_share: float = 1,
    x_ticks: Mapping[float, str] | None = None,
    height_in: float | None = None,
) -> Markup | None:
    # Matplotlib is slow to import, and a monitor may run for weeks without making a report.
    from bladewatch.report.drawing import svg

    size_in = (_FULL_WIDTH_IN * width_share, height_in or (2.7 if width_share == 1 else 1.9))
    if chart is None:
        return None
    return piece("bladewatch.report", "parts", "figure", chart, svg(chart, language, size_in, x_ticks))


@cache
def sheet_words(code: str) -> Language:
    """The language, with the texts that only sheets use."""
    own = tomllib.loads((files("bladewatch.report") / "texts" / f"{code}.toml").read_text(encoding="utf-8"))
    return Language(code, shared_words(code).texts | own)


def render(template: str, language: Language, is_simulated: bool, **values: object) -> str:
    language = sheet_words(language.code)
    zone = datetime.now().astimezone().isoformat()[-6:]
    made = language.text("report.made", version=__version__, time=language.moment(time.time()), zone=zone)
    frame = {"made": made, "policy": CONTENT_POLICY, "print_script": Markup(_PRINT_SCRIPT)}
    sheet = templates("bladewatch.report").get_template(template)
    return sheet.render(language=language, is_simulated=is_simulated, **frame, **values)
