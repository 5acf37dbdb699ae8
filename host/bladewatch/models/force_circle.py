"""The force circle of a measured cut, and the energy balance of a fibre composite."""

from bladewatch.models.arrays import Floats, atan2, check, cos, sin
from bladewatch.models.composite import check_chip_turn


class ForceCircle:
    """Fc and Ft, resolved on the shear plane and on the rake face. An energy per volume is a stress."""

    def __init__(
        self,
        force_n: Floats,
        thrust_force_n: Floats,
        shear_angle_deg: Floats,
        rake_angle_deg: Floats,
        chip_area_mm2: Floats,
    ) -> None:
        check(force_n=force_n, thrust_force_n=thrust_force_n, chip_area_mm2=chip_area_mm2)
        check(shear_angle_deg=shear_angle_deg, rake_angle_deg=rake_angle_deg)
        check_chip_turn(shear_angle_deg, rake_angle_deg)
        self.shear_force_n, self.normal_force_n = _turned(force_n, thrust_force_n, shear_angle_deg)
        self.rake_normal_force_n, self.friction_force_n = _turned(force_n, thrust_force_n, rake_angle_deg)
        sine, turn = sin(shear_angle_deg), cos(shear_angle_deg - rake_angle_deg)
        self.friction_angle_deg = atan2(self.friction_force_n, self.rake_normal_force_n)
        self.shear_stress_mpa = self.shear_force_n * sine / chip_area_mm2
        self.normal_stress_mpa = self.normal_force_n * sine / chip_area_mm2
        self.specific_energy_mpa = force_n / chip_area_mm2
        self.shear_energy_mpa = self.shear_stress_mpa * cos(rake_angle_deg) / (sine * turn)
        self.friction_energy_mpa = self.friction_force_n * sine / (turn * chip_area_mm2)


def power_w(force_n: Floats, speed_m_s: Floats) -> Floats:
    check(speed_m_s=speed_m_s)
    return force_n * speed_m_s


def composite_energy_mpa(
    fibre_share: Floats, matrix_mpa: Floats, fibre_mpa: Floats, debonding_mpa: Floats, friction_mpa: Floats
) -> Floats:
    """ps = (1 − Vf)·um + Vf·ufibre + ud + uf."""
    check(fibre_share=fibre_share, matrix_energy_mpa=matrix_mpa, fibre_energy_mpa=fibre_mpa)
    check(debonding_energy_mpa=debonding_mpa, friction_energy_mpa=friction_mpa)
    return (1 - fibre_share) * matrix_mpa + fibre_share * fibre_mpa + debonding_mpa + friction_mpa


def _turned(force_n: Floats, thrust_force_n: Floats, angle_deg: Floats) -> tuple[Floats, Floats]:
    sine, cosine = sin(angle_deg), cos(angle_deg)
    return force_n * cosine - thrust_force_n * sine, force_n * sine + thrust_force_n * cosine
