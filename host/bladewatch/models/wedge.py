"""The wedge test: force rises with a tapered sample's width, and levels off at the cutting zone's width."""

import numpy as np

from bladewatch.models.arrays import Array, Floats, check, tan
from bladewatch.models.ranges import RANGES, OutOfRangeError

# Every split is fitted afresh, and no sample is cut this often.
_MOST_CUTS = 1000


def find_knee(widths_mm: Array, forces_n: Array) -> tuple[float, float, float, int]:
    """The zone's width, the plateau's force, the rising line's force at no width, and its number of cuts.

    Every split into a line and a level is tried; the one with the least squared error is taken.
    """
    if len(widths_mm) > _MOST_CUTS:
        raise _unusable(
            f"There are over {_MOST_CUTS} rows", "Give one row for each cut, with its peak force."
        )
    widest_mm, most_n = RANGES["width_mm"].high, RANGES["force_n"].high
    if not np.all((widths_mm >= 0) & (widths_mm <= widest_mm) & (forces_n >= 0) & (forces_n <= most_n)):
        raise _unusable(
            "A width or a force is negative, or far too large", "Give widths in mm and forces in N."
        )
    order = np.lexsort((forces_n, widths_mm))
    widths, forces = widths_mm[order], forces_n[order]
    splits = [
        (_line(widths[:rising], forces[:rising])[2] + _level(forces[rising:])[1], rising)
        for rising in range(2, len(widths) - 1)
        if widths[0] < widths[rising - 1] < widths[rising]
    ]
    if not splits:
        raise _unusable(
            "There are too few widths", "Make two cuts on the rise and two on the plateau, or more."
        )
    error, rising = min(splits)
    at_zero_n, slope, _ = _line(widths[:rising], forces[:rising])
    plateau_n = _level(forces[rising:])[0]
    if slope <= 0 or 2 * error >= _level(forces)[1]:
        raise _unusable("The force does not rise with the width", "Add cuts nearer the sample's narrow end.")
    zone_width_mm = (plateau_n - at_zero_n) / slope
    if error >= _line(widths, forces)[2] or not widths[0] < zone_width_mm < widths[-1]:
        raise _unusable("The force does not level off", "Add wider cuts, or incline the knife more steeply.")
    return float(zone_width_mm), plateau_n, at_zero_n, rising


def notch_ratio(zone_width_mm: Floats, thickness_mm: Floats, knife_angle_deg: Floats) -> Floats:
    """εн = bp·tan α / h."""
    check(thickness_mm=thickness_mm, knife_angle_deg=knife_angle_deg)
    notch, allowed = zone_width_mm * tan(knife_angle_deg) / thickness_mm, RANGES["notch_ratio"]
    if np.any((notch < allowed.low) | (notch > allowed.high)):
        cause = f"The notch ratio comes to {np.max(notch):.3g}, outside {allowed}"
        raise _unusable(cause, "Check that widths and thickness are in mm, and the knife's angle in degrees.")
    return notch


def _level(forces: Array) -> tuple[float, float]:
    """The mean force, and the squared error about it."""
    return float(forces.mean()), float(forces.var() * len(forces))


def _line(widths: Array, forces: Array) -> tuple[float, float, float]:
    """Least squares: the force at no width, the slope, and the squared error."""
    width, force = widths - widths.mean(), forces - forces.mean()
    slope = float(width @ force / (width @ width))
    return float(forces.mean() - slope * widths.mean()), slope, float(np.sum((force - slope * width) ** 2))


def _unusable(cause: str, fix: str) -> OutOfRangeError:
    return OutOfRangeError("cuts", cause, fix)
