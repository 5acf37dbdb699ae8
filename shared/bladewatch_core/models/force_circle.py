"""The force circle of a measured cut, and the energy balance of a fibre composite."""

from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.fixed.trig import ONE, atan2, cos, sin
from bladewatch_core.models import PA_NM2_PER_UN, PPM, within

_MOST_FORCE_UN = 1000 * PPM * PPM


class ForceCircle:
    """Fc and Ft, resolved on the shear plane and on the rake face. An energy per volume is a stress."""

    def __init__(
        self,
        force_un: int,
        thrust_force_un: int,
        shear_angle_udeg: int,
        rake_angle_udeg: int,
        chip_area_nm2: int,
    ) -> None:
        within("force_un", force_un, 1000, _MOST_FORCE_UN)
        within("thrust_force_un", thrust_force_un, -_MOST_FORCE_UN, _MOST_FORCE_UN)
        within("shear_angle_udeg", shear_angle_udeg, PPM, 85 * PPM)
        within("rake_angle_udeg", rake_angle_udeg, max(-45 * PPM, shear_angle_udeg - 89 * PPM), 80 * PPM)
        within("chip_area_nm2", chip_area_nm2, 1000, 100_000 * PPM * PPM)
        shear, normal = _turned(force_un, thrust_force_un, shear_angle_udeg)
        rake_normal, friction = _turned(force_un, thrust_force_un, rake_angle_udeg)
        sine, turn = sin(shear_angle_udeg), cos(shear_angle_udeg - rake_angle_udeg)
        area = chip_area_nm2 * ONE
        self.shear_force_un = divide(shear, ONE)
        self.normal_force_un = divide(normal, ONE)
        self.friction_force_un = divide(friction, ONE)
        self.rake_normal_force_un = divide(rake_normal, ONE)
        self.friction_angle_udeg = atan2(friction, rake_normal)
        self.shear_stress_pa = divide(shear * sine * PA_NM2_PER_UN, area * ONE)
        self.normal_stress_pa = divide(normal * sine * PA_NM2_PER_UN, area * ONE)
        self.specific_energy_pa = divide(force_un * PA_NM2_PER_UN, chip_area_nm2)
        self.shear_energy_pa = divide(shear * cos(rake_angle_udeg) * PA_NM2_PER_UN, area * turn)
        self.friction_energy_pa = divide(friction * sine * PA_NM2_PER_UN, area * turn)


def power_uw(force_un: int, speed_um_s: int) -> int:
    within("speed_um_s", speed_um_s, 0, 200 * PPM)
    return divide(force_un * speed_um_s, PPM)


def composite_energy_pa(
    fibre_share_ppm: int, matrix_pa: int, fibre_pa: int, debonding_pa: int, friction_pa: int
) -> int:
    """ps = (1 − Vf)·um + Vf·ufibre + ud + uf."""
    within("fibre_share_ppm", fibre_share_ppm, 0, PPM)
    for energy_pa in (matrix_pa, fibre_pa, debonding_pa, friction_pa):
        within("energy_pa", energy_pa, 0, 100_000 * PPM)
    mixture_pa = divide((PPM - fibre_share_ppm) * matrix_pa + fibre_share_ppm * fibre_pa, PPM)
    return mixture_pa + debonding_pa + friction_pa


def _turned(force_un: int, thrust_force_un: int, angle_udeg: int) -> "tuple[int, int]":
    sine, cosine = sin(angle_udeg), cos(angle_udeg)
    return force_un * cosine - thrust_force_un * sine, force_un * sine + thrust_force_un * cosine
