"""Orthogonal cutting at zero rake, with the load spread evenly over the rake face.

√2·sin(45° − ψ) is cos ψ − sin ψ, which spares the root.
"""

from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.fixed.trig import ONE, atan2, cos, sin
from bladewatch_core.models import PA_NM2_PER_UN, PPM, check_shear_stress, within


def chip_area_nm2(chip_thickness_nm: int, width_nm: int) -> int:
    within("chip_thickness_nm", chip_thickness_nm, 1000, 50 * PPM)
    within("width_nm", width_nm, 10_000, 2000 * PPM)
    return chip_thickness_nm * width_nm


def forces_un(chip_area_nm2: int, shear_stress_pa: int, friction_angle_udeg: int) -> "tuple[int, int, int]":
    """Pz, Py and their resultant P = √2·a·b·τ / sin(45° − ψ)."""
    within("chip_area_nm2", chip_area_nm2, 1000, 100_000 * PPM * PPM)
    check_shear_stress(shear_stress_pa)
    cosine, sine = _turn(friction_angle_udeg)
    load, share = 2 * chip_area_nm2 * shear_stress_pa, (cosine - sine) * PA_NM2_PER_UN
    return divide(load * cosine, share), divide(load * sine, share), divide(load * ONE, share)


def specific_energy_pa(shear_stress_pa: int, friction_angle_udeg: int) -> int:
    """Pz / (a·b), which is the force on a chip of unit area."""
    return forces_un(PA_NM2_PER_UN, shear_stress_pa, friction_angle_udeg)[0]


def friction_from_force_udeg(force_un: int, chip_area_nm2: int, shear_stress_pa: int) -> int:
    """tan ψ = 1 − 2·a·b·τ / Pz."""
    force = force_un * PA_NM2_PER_UN
    friction_angle_udeg = atan2(force - 2 * chip_area_nm2 * shear_stress_pa, force)
    _check(friction_angle_udeg)
    return friction_angle_udeg


def shear_angles_udeg(friction_angle_udeg: int) -> "tuple[int, int]":
    """β = 45° − ψ, and the older 45° − ψ/2 of a point load."""
    _check(friction_angle_udeg)
    return 45 * PPM - friction_angle_udeg, 45 * PPM - (friction_angle_udeg >> 1)


def rake_face_ppm(friction_angle_udeg: int) -> "tuple[int, int]":
    """The normal load qN/τ = 2·cos²ψ, and the contact length l/a = 1 / (√2·sin(45° − ψ)·cos ψ)."""
    cosine, sine = _turn(friction_angle_udeg)
    return divide(2 * PPM * cosine * cosine, ONE * ONE), divide(PPM * ONE * ONE, (cosine - sine) * cosine)


def _turn(friction_angle_udeg: int) -> "tuple[int, int]":
    _check(friction_angle_udeg)
    return cos(friction_angle_udeg), sin(friction_angle_udeg)


def _check(friction_angle_udeg: int) -> None:
    within("friction_angle_udeg", friction_angle_udeg, 0, 44_990_000)
