"""One line of the benchmark's table."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Row:
    what: str
    against: str
    ratio: float
    unit: str
    bound: Literal["at least", "at most"]
    target: float

    @property
    def reached(self) -> bool:
        return self.ratio >= self.target if self.bound == "at least" else self.ratio <= self.target
