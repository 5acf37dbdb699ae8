"""A rounded edge in a one-way fibre composite, which shears along its fibres: β is the fibre angle."""

import numpy as np

from bladewatch.models.arrays import Floats, atan2, check, check_order, cos, sin
from bladewatch.models.ranges import MOST_CHIP_TURN_DEG


class RoundedEdge:
    """Holds each part's stress along and across the cut in MPa, since none depends on the edge's radius."""

    def __init__(
        self,
        shear_stress_mpa: Floats,
        depth_mm: Floats,
        fibre_angle_deg: Floats,
        inner_friction: Floats,
        flank_friction: Floats,
        rake_angle_deg: Floats,
        density_kg_m3: Floats,
        speed_m_s: Floats,
    ) -> None:
        check(shear_stress_mpa=shear_stress_mpa, depth_mm=depth_mm, fibre_angle_deg=fibre_angle_deg)
        check(inner_friction=inner_friction, flank_friction=flank_friction, rake_angle_deg=rake_angle_deg)
        check(density_kg_m3=density_kg_m3, speed_m_s=speed_m_s)
        check_chip_turn(fibre_angle_deg, rake_angle_deg)
        self._depth_mm = depth_mm
        fibre, rake, friction = fibre_angle_deg, rake_angle_deg, atan2(inner_friction, 1)
        shear = shear_stress_mpa / (sin(fibre) * sin(friction))
        self._shear = (shear * sin(fibre + friction), shear * cos(fibre + friction))
        flank = np.pi * shear_stress_mpa / (12 * inner_friction)
        self._flank = (flank * flank_friction, flank)
        inertia, turn = density_kg_m3 * speed_m_s**2 / 1e6, sin(fibre) / cos(fibre - rake)
        self._inertia = (inertia * (1 - turn * sin(rake)), inertia * turn * cos(rake))

    def parts_n(self, edge_radius_um: Floats, axis: int) -> tuple[Floats, Floats, Floats]:
        """Shear, flank friction and inertia: of Pz for axis 0, of Py for axis 1."""
        check(edge_radius_um=edge_radius_um)
        width_mm = 2 * np.sqrt(2 * edge_radius_um / 1000 * self._depth_mm)
        section_mm2 = self._depth_mm * width_mm / 2
        return (
            self._shear[axis] * section_mm2,
            self._flank[axis] * width_mm**2,
            self._inertia[axis] * section_mm2,
        )

    def force_n(self, edge_radius_um: Floats, axis: int = 0) -> Floats:
        shear_n, flank_n, inertia_n = self.parts_n(edge_radius_um, axis)
        return shear_n + flank_n + inertia_n

    def radius_from_force_um(self, force_n: Floats) -> Floats:
        """Pz is a quadratic in the width b = 2·√(2ρ·az)."""
        linear = (self._shear[0] + self._inertia[0]) * self._depth_mm / 2
        force = np.maximum(force_n, 0)
        width_mm = 2 * force / (linear + np.sqrt(linear**2 + 4 * self._flank[0] * force))
        edge_radius_um: Floats = 1000 * width_mm**2 / (8 * self._depth_mm)
        check(edge_radius_um=edge_radius_um)
        return edge_radius_um


def check_chip_turn(shear_angle_deg: Floats, rake_angle_deg: Floats) -> None:
    cause = f"The rake face stands more than {MOST_CHIP_TURN_DEG}° from the shear plane, so no chip can flow"
    turn_deg = shear_angle_deg - rake_angle_deg
    check_order(turn_deg, MOST_CHIP_TURN_DEG, "rake_angle_deg", cause, "Give a less negative rake angle.")
