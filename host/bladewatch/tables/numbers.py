"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from typing import NamedTuple

from bladewatch.tables.units import Unit, find_unit

# A workbook's number cells need no reading.
Cell = str | float

_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[0-9][0-9.,' ]{0,60}|[.,][0-9]{1,40})"
    r"(?P<exponent>[eE][-+]?[0-9]{1,3})?(?P<minus>-?) ?(?P<unit>[^0-9].{0,15})?"
)
_FORMS = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
_NO_VALUE = re.compile(
    r"|-+|\?|\.|[-+]?(nan|inf|infinity|∞|1\.#\w+)|n/?a|n\.a\.|null|none|н/д|k\.a\.|#+"
    # A spreadsheet's error, in any language. With other digits than those of #DIV/0! it is a name: #12.
    r"|#(?:[^\W\d]|/0?){2,}[!?]?",
    re.IGNORECASE,
)
_INVISIBLE = str.maketrans("", "", "\0\u200b\u200e\u200f\ufeff")
_TYPOGRAPHY = str.maketrans("−–—‑’", "----'") | _INVISIBLE


class Number(NamedTuple):
    """The value if the decimal mark is a point, and if it is a comma; None where it cannot be."""

    with_point: float | None
    with_comma: float | None
    unit: Unit | None = None

    @property
    def ambiguous(self) -> bool:
        return None not in (self.with_point, self.with_comma) and self.with_point != self.with_comma

    def value(self, mark: str) -> float:
        """A number that can be read only one way is read that way, whatever its neighbours use."""
        first, second = (self.with_point, self.with_comma)[:: 1 if mark == "." else -1]
        return first if first is not None else second if second is not None else math.nan


def tidy(text: str) -> str:
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return text.strip()


def as_text(cell: Cell) -> str:
    """A workbook keeps the name 7 as the number 7.0."""
    return tidy(cell) if isinstance(cell, str) else f"{cell:.15g}"


def as_name(cell: Cell) -> str:
    """As written, on one line: `tidy` would turn № 7 into No 7."""
    if not isinstance(cell, str):
        return as_text(cell)
    return " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())


def read_number(cell: Cell) -> Number | None:
    if not isinstance(cell, str):
        return Number(cell, cell)
    # The quote and the ="..." keep a spreadsheet from reformatting the number.
    text = tidy(cell).removeprefix("'")
    if text.startswith('="'):
        text = text[2:].removesuffix('"')
    elif text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _NUMBER.fullmatch(text)
    if not match or (match["sign"] and match["minus"]):
        return None
    unit = find_unit(match["unit"]) if match["unit"] else None
    if match["unit"] and not unit:
        return None
    sign, digits, exponent = (
        match["sign"] or match["minus"],
        match["digits"].rstrip(),
        match["exponent"] or "",
    )
    with_point, with_comma = (
        float(sign + re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".") + exponent)
        if form.fullmatch(digits)
        else None
        for mark, form in _FORMS.items()
    )
    if with_point is None and with_comma is None:
        return None
    if exponent and None not in (with_point, with_comma):
        # Nobody groups the digits before an exponent.
        return Number(None if "," in digits else with_point, None if "." in digits else with_comma, unit)
    return Number(with_point, with_comma, unit)


def is_no_value(cell: Cell) -> bool:
    """Empty, or one of the ways to say that nothing was measured: NaN, n/a, #DIV/0!."""
    return isinstance(cell, str) and _NO_VALUE.fullmatch(tidy(cell)) is not None


def is_word(cell: Cell) -> bool:
    return not is_no_value(cell) and read_number(cell) is None
