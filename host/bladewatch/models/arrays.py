"""What the float models share: they take numbers or arrays alike, and refuse any value out of range."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bladewatch.models.ranges import RANGES, OutOfRangeError

Array: TypeAlias = NDArray[np.float64]
Floats: TypeAlias = float | Array

# Lets a limit that is met exactly on paper be met in floating point too.
_SLACK = 1e-9


def check(**values: Floats) -> None:
    for key, value in values.items():
        for extreme in (value.min(), value.max()) if isinstance(value, np.ndarray) else (value,):
            RANGES[key].check(key, float(extreme))


def check_order(smaller: Floats, larger: Floats, key: str, cause: str, fix: str) -> None:
    if np.any(smaller > larger + _SLACK):
        raise OutOfRangeError(key, cause, fix)


def sin(angle_deg: Floats) -> Floats:
    return np.sin(np.radians(angle_deg))


def cos(angle_deg: Floats) -> Floats:
    return np.cos(np.radians(angle_deg))


def tan(angle_deg: Floats) -> Floats:
    return np.tan(np.radians(angle_deg))


def atan2(y: Floats, x: Floats) -> Floats:
    return np.degrees(np.arctan2(y, x))
