"""Orthogonal cutting at zero rake, with the load spread evenly over the rake face."""

import math

from bladewatch.models.arrays import Floats, atan2, check, cos, sin


def chip_area_mm2(chip_thickness_mm: Floats, width_mm: Floats) -> Floats:
    check(chip_thickness_mm=chip_thickness_mm, chip_width_mm=width_mm)
    return chip_thickness_mm * width_mm


def forces_n(
    chip_area_mm2: Floats, shear_stress_mpa: Floats, friction_angle_deg: Floats
) -> tuple[Floats, Floats, Floats]:
    """Pz, Py and their resultant P = √2·a·b·τ / sin(45° − ψ)."""
    check(
        chip_area_mm2=chip_area_mm2, shear_stress_mpa=shear_stress_mpa, friction_angle_deg=friction_angle_deg
    )
    resultant_n = math.sqrt(2) * chip_area_mm2 * shear_stress_mpa / sin(45 - friction_angle_deg)
    return resultant_n * cos(friction_angle_deg), resultant_n * sin(friction_angle_deg), resultant_n


def specific_energy_mpa(shear_stress_mpa: Floats, friction_angle_deg: Floats) -> Floats:
    """Pz / (a·b), which is the force on a chip of unit area."""
    return forces_n(1, shear_stress_mpa, friction_angle_deg)[0]


def friction_from_force_deg(force_n: Floats, chip_area_mm2: Floats, shear_stress_mpa: Floats) -> Floats:
    """tan ψ = 1 − 2·a·b·τ / Pz."""
    friction_angle_deg = atan2(force_n - 2 * chip_area_mm2 * shear_stress_mpa, force_n)
    check(friction_angle_deg=friction_angle_deg)
    return friction_angle_deg


def shear_angles_deg(friction_angle_deg: Floats) -> tuple[Floats, Floats]:
    """β = 45° − ψ, and the older 45° − ψ/2 of a point load."""
    check(friction_angle_deg=friction_angle_deg)
    return 45 - friction_angle_deg, 45 - friction_angle_deg / 2


def rake_face(friction_angle_deg: Floats) -> tuple[Floats, Floats]:
    """The normal load qN/τ = 2·cos²ψ, and the contact length l/a = 1 / (√2·sin(45° − ψ)·cos ψ)."""
    check(friction_angle_deg=friction_angle_deg)
    cosine = cos(friction_angle_deg)
    return 2 * cosine**2, 1 / (math.sqrt(2) * sin(45 - friction_angle_deg) * cosine)
