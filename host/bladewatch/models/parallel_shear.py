"""Sheet metal between parallel knives (Terentyev et al., Vestnik of Nosov MSTU 21(4), 2023)."""

import numpy as np

from bladewatch.models.arrays import Floats, check, check_order


def peak_force_n(
    width_mm: Floats, thickness_mm: Floats, shear_stress_mpa: Floats, indent_ratio: Floats
) -> Floats:
    """Pmax = Kσв·b·h·(1 − εв)."""
    check(shear_stress_mpa=shear_stress_mpa)
    return shear_stress_mpa * _section_mm2(width_mm, thickness_mm, indent_ratio)


def stress_from_force_mpa(
    force_n: Floats, width_mm: Floats, thickness_mm: Floats, indent_ratio: Floats
) -> Floats:
    """Kσв = Pmax / (b·h·(1 − εв))."""
    shear_stress_mpa = force_n / _section_mm2(width_mm, thickness_mm, indent_ratio)
    check(shear_stress_mpa=shear_stress_mpa)
    return shear_stress_mpa


def force_at_n(
    depth_mm: Floats,
    width_mm: Floats,
    thickness_mm: Floats,
    shear_stress_mpa: Floats,
    indent_ratio: Floats,
    notch_ratio: Floats,
) -> Floats:
    """The curve: a parabola up to Pmax at εв, Kσв·b·h·(1 − ε) as far as εн, and nothing after."""
    peak_n = peak_force_n(width_mm, thickness_mm, shear_stress_mpa, indent_ratio)
    check_notch(indent_ratio, notch_ratio)
    depth = depth_mm / thickness_mm
    rise = depth / indent_ratio
    share = np.where(rise < 1, rise * (2 - rise), (1 - depth) / (1 - indent_ratio))
    return peak_n * np.where((depth > 0) & (depth_mm <= notch_ratio * thickness_mm), share, 0.0)


def work_j(
    width_mm: Floats,
    thickness_mm: Floats,
    shear_stress_mpa: Floats,
    indent_ratio: Floats,
    notch_ratio: Floats,
) -> Floats:
    """The area under the curve, which a knife's inclination spreads out and does not change."""
    peak_n = peak_force_n(width_mm, thickness_mm, shear_stress_mpa, indent_ratio)
    check_notch(indent_ratio, notch_ratio)
    fall = (notch_ratio - indent_ratio) * (1 - (notch_ratio + indent_ratio) / 2) / (1 - indent_ratio)
    return peak_n * thickness_mm / 1000 * (2 / 3 * indent_ratio + fall)


def check_notch(indent_ratio: Floats, notch_ratio: Floats) -> None:
    check(notch_ratio=notch_ratio)
    cause = "The notch ratio is under the indent ratio"
    check_order(indent_ratio, notch_ratio, "notch_ratio", cause, "A sheet breaks after its peak; swap them.")


def _section_mm2(width_mm: Floats, thickness_mm: Floats, indent_ratio: Floats) -> Floats:
    """What is left uncut at the peak."""
    check(width_mm=width_mm, thickness_mm=thickness_mm, indent_ratio=indent_ratio)
    return width_mm * thickness_mm * (1 - indent_ratio)
