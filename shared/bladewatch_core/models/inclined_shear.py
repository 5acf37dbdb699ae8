"""Sheet metal under an inclined knife: each slice of the width follows the parallel knives' curve in turn."""

from bladewatch_core.fixed.arithmetic import divide, isqrt
from bladewatch_core.fixed.trig import ONE, tan
from bladewatch_core.models import PA_NM2_PER_UN, PPM, check_shear_stress, within
from bladewatch_core.models.parallel_shear import check_notch, check_sheet


class InclinedShear:
    """Depths inside are shares of the thickness, in ONEs."""

    def __init__(
        self,
        width_nm: int,
        thickness_nm: int,
        shear_stress_pa: int,
        indent_ppm: int,
        notch_ppm: int,
        knife_angle_udeg: int,
    ) -> None:
        check_sheet(width_nm, thickness_nm, indent_ppm)
        check_notch(indent_ppm, notch_ppm)
        check_shear_stress(shear_stress_pa)
        within("knife_angle_udeg", knife_angle_udeg, 500_000, 45 * PPM)
        slope = tan(knife_angle_udeg)
        self._thickness_nm = thickness_nm
        self._indent = indent_ppm * ONE // PPM
        self._notch = notch_ppm * ONE // PPM
        # How far the knife's last point trails its first: b·tan α.
        self._lag = width_nm * slope // thickness_nm
        self.lag_nm = divide(width_nm * slope, ONE)
        # bp = εн·h / tan α.
        self.zone_width_nm = divide(self._notch * thickness_nm, slope)
        # Kσв·h² / tan α, in Pa·nm².
        self._scale = shear_stress_pa * thickness_nm * thickness_nm * ONE // slope

    def korolev_force_un(self) -> int:
        """The older formula, with the peak stress all over the zone."""
        return divide(self._scale * self._notch * (2 * ONE - self._notch), 2 * ONE * ONE * PA_NM2_PER_UN)

    def peak_force_un(self) -> int:
        """The refined formula; a strip narrower than the zone spans only a part of it."""
        indent, rest = self._indent, ONE - self._indent
        # The force peaks when both ends of the strip carry the same load, or when its first end breaks.
        shortfall = (isqrt(indent * indent + 4 * rest * self._lag) - indent) * indent // (2 * rest)
        return self._force_un(min(indent - shortfall + self._lag, self._notch))

    def force_at_un(self, depth_nm: int) -> int:
        """Entry, plateau and exit."""
        return self._force_un(depth_nm * ONE // self._thickness_nm)

    def _force_un(self, lead: int) -> int:
        area = self._area(lead) - self._area(lead - self._lag)
        return divide(self._scale * area, 6 * ONE * ONE * PA_NM2_PER_UN)

    def _area(self, depth: int) -> int:
        """Six times the area under the parallel knives' curve up to `depth`, in ONE²."""
        indent = self._indent
        rise, fall = min(max(depth, 0), indent), min(max(depth, indent), self._notch)
        under_rise = 2 * (ONE - indent) * rise * rise * (3 * indent - rise) // (indent * indent)
        return under_rise + 3 * (fall - indent) * (2 * ONE - fall - indent)
