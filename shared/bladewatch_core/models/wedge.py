"""The wedge test: force rises with a tapered sample's width, and levels off at the cutting zone's width."""

from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.fixed.trig import ONE, tan
from bladewatch_core.models import PPM, within


def find_knee(widths_nm: "list[int]", forces_un: "list[int]") -> "tuple[int, int, int, int]":
    """The zone's width, the plateau's force, the rising line's force at no width, and its number of cuts.

    Every split into a line and a level is tried; the one with the least squared error is taken.
    """
    cuts = sorted(zip(widths_nm, forces_un))
    splits = [
        (_line(cuts[:rising])[2] + _level(cuts[rising:])[1], rising)
        for rising in range(2, len(cuts) - 1)
        if cuts[0][0] < cuts[rising - 1][0] < cuts[rising][0]
    ]
    if not splits:
        raise ValueError("too few widths")
    error, rising = min(splits)
    at_zero_un, slope, _ = _line(cuts[:rising])
    plateau_un = _level(cuts[rising:])[0]
    if slope <= 0 or 2 * error >= _level(cuts)[1]:
        raise ValueError("force does not rise")
    zone_width_nm = divide((plateau_un - at_zero_un) * ONE, slope)
    if error >= _line(cuts)[2] or not cuts[0][0] < zone_width_nm < cuts[-1][0]:
        raise ValueError("force does not level off")
    return zone_width_nm, plateau_un, at_zero_un, rising


def notch_ppm(zone_width_nm: int, thickness_nm: int, knife_angle_udeg: int) -> int:
    """εн = bp·tan α / h."""
    within("thickness_nm", thickness_nm, 10_000, 500 * PPM)
    within("knife_angle_udeg", knife_angle_udeg, 500_000, 45 * PPM)
    notch = divide(zone_width_nm * tan(knife_angle_udeg) * PPM, thickness_nm * ONE)
    within("notch_ppm", notch, 10_000, PPM)
    return notch


def _level(cuts: "list[tuple[int, int]]") -> "tuple[int, int]":
    """The mean force, and the squared error about it."""
    mean = divide(sum(force for _, force in cuts), len(cuts))
    return mean, sum((force - mean) ** 2 for _, force in cuts)


def _line(cuts: "list[tuple[int, int]]") -> "tuple[int, int, int]":
    """Least squares: the force at no width, the slope times ONE, and the squared error."""
    mean_force, scatter = _level(cuts)
    mean_width = divide(sum(width for width, _ in cuts), len(cuts))
    spread = sum((width - mean_width) ** 2 for width, _ in cuts)
    together = sum((width - mean_width) * (force - mean_force) for width, force in cuts)
    slope = divide(together * ONE, spread)
    return mean_force - divide(slope * mean_width, ONE), slope, scatter - together * together // spread
