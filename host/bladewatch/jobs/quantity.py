"""A physical quantity in a job: a number, or limits with a distribution between them."""

import math
from typing import Any, Literal, Self

from pydantic import model_validator

from bladewatch.settings.section import Section


class Quantity(Section):
    """A normal quantity's limits lie three standard deviations from its mean."""

    min: float
    max: float
    distribution: Literal["normal", "uniform"] = "normal"

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        return value if isinstance(value, dict | Quantity) else {"min": value, "max": value}

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}). Swap them.")
        return self

    @property
    def mean(self) -> float:
        return (self.min + self.max) / 2

    @property
    def sd(self) -> float:
        return (self.max - self.min) / (6 if self.distribution == "normal" else math.sqrt(12))
