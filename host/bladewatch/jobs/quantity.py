"""A physical quantity in a job: a number, or limits with a distribution between them."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import SerializerFunctionWrapHandler, field_validator, model_serializer, model_validator

from bladewatch.settings.section import Section


class Quantity(Section):
    """A normal quantity's limits lie three standard deviations from its mean."""

    min: float
    max: float
    distribution: Literal["normal", "uniform"] = "normal"

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        if isinstance(value, Mapping | Quantity):
            return value
        if isinstance(value, list):
            raise ValueError("A list is not a quantity. Write a number, or { min = ..., max = ... }.")
        return {"min": _number(value), "max": value}

    @field_validator("min", "max", mode="before")
    @classmethod
    def _is_number(cls, value: Any) -> float:
        return _number(value)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}). Swap them.")
        return self

    @model_serializer(mode="wrap")
    def _shortest(self, as_table: SerializerFunctionWrapHandler) -> Any:
        return as_table(self) if self.varies else self.min

    @property
    def varies(self) -> bool:
        return self.min < self.max

    @property
    def mean(self) -> float:
        return (self.min + self.max) / 2

    @property
    def sd(self) -> float:
        return (self.max - self.min) / (6 if self.distribution == "normal" else math.sqrt(12))


def exactly(value: float) -> Quantity:
    return Quantity(min=value, max=value)


def _number(value: object) -> float:
    if isinstance(value, str):
        raise ValueError(f'"{value}" is text, not a number. Write the number alone, with no quotes or unit.')
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{str(value).lower()} is not a number. Write a number, in the key's unit.")
    # An integer too large for a float fails this as NaN does.
    if not abs(value) < 1e300:
        raise ValueError("That is not a finite number. Write a number, in the key's unit.")
    return value
