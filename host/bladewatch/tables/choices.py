"""What a user can say about a table that has two possible readings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

DecimalMark = Literal["point", "comma"]
LoadSign = Literal["positive", "negative"]
Travel = Literal["growing", "falling"]


@dataclass(frozen=True, kw_only=True)
class Choices:
    """None, or no entry, leaves the matter to the evidence in the file."""

    # Both by role, such as "force". A column is given by its heading or its number from 1.
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    load_sign: LoadSign | None = None
    travel: Travel | None = None


NO_CHOICES = Choices()
