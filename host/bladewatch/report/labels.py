"""Blade labels: the code on one, the blade that a scan names, and a sheet to print.

A keyboard scanner presses keys, and what they type depends on the layout and on Caps Lock. Digits come
out the same in English and in Russian, so the code has only digits, and holds no part of the name. It is a
prefix and the blade's random number. That survives a new name and a restored backup, and a label of another
database names a given blade of this one with a chance of 1 in 10^14.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from barcode import Code128

from bladewatch.report.document import render
from bladewatch.store.blades import LABEL_DIGITS
from bladewatch.store.rows import Blade
from bladewatch.store.store import Store
from bladewatch.views.language import Language

# With it a code has 16 digits. Product barcodes have 8, 12, 13 or 14.
_PREFIX = "77"
# Some scanners first type the kind of barcode, "]C0", which is "ъС0" in the Russian layout.
_SCAN = re.compile(rf"(?:\D\D0)?{_PREFIX}([0-9]{{{LABEL_DIGITS}}})")
# Three across and seven down, as labels.css lays them out.
LABELS_A_PAGE = 21


@dataclass(frozen=True)
class Label:
    name: str
    job: str
    code: str
    # Each dark bar's left side and width, and the width of them all, in narrowest bars.
    bars: list[tuple[int, int]]
    width: int


def label_code(blade: Blade) -> str:
    return f"{_PREFIX}{blade.label:0{LABEL_DIGITS}d}"


def parse_label(typed: str) -> int | None:
    """The number on a label that was scanned or typed in; None if the text is no blade label."""
    found = _SCAN.fullmatch("".join(typed.split()))
    return int(found[1]) if found else None


def scanned_blade(store: Store, typed: str) -> Blade | None:
    """None unless the text is the label of a blade in this database. The blade may be retired or away."""
    number = parse_label(typed)
    return None if number is None else store.blades.labelled(number)


def label_sheet(store: Store, language: Language, blades: Sequence[Blade] | None = None) -> str:
    """One HTML file, by default of every blade that is not retired."""
    if blades is None:
        blades = [blade for blade in store.blades.all() if blade.retired_at is None]
    labels = [_label(store, blade) for blade in blades]
    pages = [labels[first : first + LABELS_A_PAGE] for first in range(0, len(labels), LABELS_A_PAGE)]
    return render("labels.html", language, False, pages=pages, count=len(labels))


def _label(store: Store, blade: Blade) -> Label:
    code, job = label_code(blade), store.jobs.get(blade.job_crc)
    (modules,) = Code128(code).build()
    bars = [(bar.start(), len(bar[0])) for bar in re.finditer("1+", modules)]
    return Label(blade.name, job.name if job else "", code, bars, len(modules))
