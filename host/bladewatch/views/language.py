"""Words, numbers and times as a reader of English or of Russian expects them."""

import math
import tomllib
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from importlib.resources import files
from typing import Any

LANGUAGES = {"en": "English", "ru": "Русский"}
UNKNOWN = "—"

_NO_BREAK = "\u00a0"
# Each unit of time, its seconds, and how many of it read better than the next unit.
_SPANS = (("s", 1, 90), ("min", 60, 90), ("h", 3600, 100), ("days", 86400, math.inf))


@dataclass(frozen=True)
class Language:
    code: str
    texts: dict[str, dict[str, Any]]

    def text(self, key: str, **values: object) -> str:
        table, _, name = key.partition(".")
        return str(self.texts[table][name]).format(**values)

    def name(self, table: str, code: str) -> str:
        """The words for a code. One from newer firmware has none, and stays visible as it is."""
        return str(self.texts[table].get(code, code.replace("_", " ")))

    def number(self, value: float | None, decimals: int = 0) -> str:
        if value is None:
            return UNKNOWN
        marks = self.texts["format"]
        written = f"{value:z,.{decimals}f}"
        return written.translate(str.maketrans({",": marks["thousands"], ".": marks["decimal"], "-": "−"}))

    def quantity(self, value: float | None, unit: str, decimals: int | None = None) -> str:
        """With three significant digits, unless the decimals are given."""
        if value is None:
            return UNKNOWN
        if decimals is None:
            decimals = min(max(2 - math.floor(math.log10(abs(value))), 0), 3) if value else 0
        return f"{self.number(value, decimals)}{_NO_BREAK}{self.texts['unit'][unit]}"

    def percent(self, value_pct: float | None) -> str:
        return self.quantity(value_pct, "pct", 0)

    def force(self, force_n: float | None) -> str:
        if force_n is None:
            return UNKNOWN
        unit, newtons = force_unit(force_n)
        return self.quantity(force_n / newtons, unit)

    def count(self, value: int | None, noun: str) -> str:
        if value is None:
            return UNKNOWN
        return f"{self.number(value)}{_NO_BREAK}{self.texts['plural'][noun][self._plural_form(value)]}"

    def duration(self, seconds: float | None) -> str:
        if seconds is None:
            return UNKNOWN
        if seconds <= 0:
            return self.quantity(0, "min")
        unit, size = next((unit, size) for unit, size, most in _SPANS if seconds < size * most)
        amount = round(seconds / size, 1 if unit != "s" and seconds < 10 * size else 0)
        return self.quantity(amount, unit, 1 if amount % 1 else 0)

    def moment(self, time_s: float | None, form: str = "moment") -> str:
        """In this computer's time zone, which is the shop's."""
        if time_s is None:
            return UNKNOWN
        return datetime.fromtimestamp(time_s).strftime(self.texts["format"][form])

    def near(self, time_s: float, other_s: float) -> str:
        """Without its date where that is the other time's."""
        same_day = date.fromtimestamp(time_s) == date.fromtimestamp(other_s)
        return self.moment(time_s, "short" if same_day else "moment")

    def _plural_form(self, count: int) -> int:
        if self.code == "en":
            return 0 if count == 1 else 1
        if count % 100 in range(11, 15) or count % 10 not in range(1, 5):
            return 2
        return 0 if count % 10 == 1 else 1


@cache
def language(code: str) -> Language:
    source = files("bladewatch.views") / "texts" / f"{code}.toml"
    return Language(code, tomllib.loads(source.read_text(encoding="utf-8")))


def force_unit(force_n: float) -> tuple[str, float]:
    """The unit that suits a force, and the newtons in it."""
    if abs(force_n) >= 1e6:
        return "mn", 1e6
    return ("kn", 1e3) if abs(force_n) >= 1e3 else ("n", 1)
