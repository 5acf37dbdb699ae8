"""A rounded edge in a one-way fibre composite, which shears along its fibres: β is the fibre angle.

With μs = tan φs, sin(β + φs) / (sin β·sin φs) is 1/μs + cot β, and the same with cos(β + φs) is cot β/μs − 1.
"""

from bladewatch_core.fixed.arithmetic import divide, isqrt
from bladewatch_core.fixed.trig import ONE, PI, cos, sin
from bladewatch_core.models import PA_NM2_PER_UN, PPM, check_shear_stress, within


class RoundedEdge:
    """Holds each part's stress along and across the cut in µPa, since none depends on the edge's radius."""

    def __init__(
        self,
        shear_stress_pa: int,
        depth_nm: int,
        fibre_angle_udeg: int,
        inner_friction_ppm: int,
        flank_friction_ppm: int,
        rake_angle_udeg: int,
        density_g_m3: int,
        speed_um_s: int,
    ) -> None:
        check_shear_stress(shear_stress_pa)
        within("depth_nm", depth_nm, 1000, 50 * PPM)
        within("fibre_angle_udeg", fibre_angle_udeg, 10 * PPM, 75 * PPM)
        within("inner_friction_ppm", inner_friction_ppm, 10_000, 3 * PPM)
        within("flank_friction_ppm", flank_friction_ppm, 0, 3 * PPM)
        within("rake_angle_udeg", rake_angle_udeg, max(-45 * PPM, fibre_angle_udeg - 89 * PPM), 80 * PPM)
        within("density_g_m3", density_g_m3, 20_000, 25 * PPM)
        within("speed_um_s", speed_um_s, 0, 200 * PPM)
        self._depth_nm = depth_nm
        stress, sine, cosine = shear_stress_pa * PPM, sin(fibre_angle_udeg), cos(fibre_angle_udeg)
        over_friction = stress * PPM // inner_friction_ppm
        self._shear = (over_friction + stress * cosine // sine, over_friction * cosine // sine - stress)
        flank = over_friction * PI // (12 * ONE)
        self._flank = (flank * flank_friction_ppm // PPM, flank)
        inertia = density_g_m3 * speed_um_s * speed_um_s * cos(rake_angle_udeg)
        turn = cos(fibre_angle_udeg - rake_angle_udeg) * ONE * PPM * 1000
        self._inertia = (inertia * cosine // turn, inertia * sine // turn)

    def parts_un(self, edge_radius_nm: int, axis: int) -> "tuple[int, int, int]":
        """Shear, flank friction and inertia: of Pz for axis 0, of Py for axis 1."""
        _check(edge_radius_nm)
        width_pm = isqrt(8 * edge_radius_nm * self._depth_nm * PPM)
        section_pm2, unit = 500 * self._depth_nm * width_pm, PA_NM2_PER_UN * PPM * PPM
        return (
            divide(self._shear[axis] * section_pm2, unit),
            divide(self._flank[axis] * width_pm * width_pm, unit),
            divide(self._inertia[axis] * section_pm2, unit),
        )

    def radius_from_force_nm(self, force_un: int) -> int:
        """Pz is a quadratic in the width b = 2·√(2ρ·az)."""
        linear = (self._shear[0] + self._inertia[0]) * 500 * self._depth_nm
        force = max(force_un, 0) * PA_NM2_PER_UN * PPM * PPM
        width_pm = 2 * force // (linear + isqrt(linear * linear + 4 * self._flank[0] * force))
        edge_radius_nm = divide(width_pm * width_pm, 8 * self._depth_nm * PPM)
        _check(edge_radius_nm)
        return edge_radius_nm


def _check(edge_radius_nm: int) -> None:
    within("edge_radius_nm", edge_radius_nm, 250, 2_500_000)
