"""Sheet metal under an inclined knife: each slice of the width follows the parallel knives' curve in turn."""

import numpy as np

from bladewatch.models.arrays import Floats, check, tan
from bladewatch.models.parallel_shear import check_notch


class InclinedShear:
    """Depths inside are shares of the thickness."""

    def __init__(
        self,
        width_mm: Floats,
        thickness_mm: Floats,
        shear_stress_mpa: Floats,
        indent_ratio: Floats,
        notch_ratio: Floats,
        knife_angle_deg: Floats,
    ) -> None:
        check(width_mm=width_mm, thickness_mm=thickness_mm, indent_ratio=indent_ratio)
        check_notch(indent_ratio, notch_ratio)
        check(shear_stress_mpa=shear_stress_mpa, knife_angle_deg=knife_angle_deg)
        slope = tan(knife_angle_deg)
        self._thickness_mm = thickness_mm
        self._indent = indent_ratio
        self._notch = notch_ratio
        # How far the knife's last point trails its first: b·tan α.
        self._lag = width_mm * slope / thickness_mm
        self.lag_mm = width_mm * slope
        # bp = εн·h / tan α.
        self.zone_width_mm = notch_ratio * thickness_mm / slope
        # Kσв·h² / tan α.
        self._scale_n = shear_stress_mpa * thickness_mm**2 / slope

    def korolev_force_n(self) -> Floats:
        """The older formula, with the peak stress all over the zone."""
        return self._scale_n * self._notch * (2 - self._notch) / 2

    def peak_force_n(self) -> Floats:
        """The refined formula; a strip narrower than the zone spans only a part of it."""
        indent, rest = self._indent, 1 - self._indent
        # The force peaks when both ends of the strip carry the same load, or when its first end breaks.
        shortfall = (np.sqrt(indent**2 + 4 * rest * self._lag) - indent) * indent / (2 * rest)
        return self._force_n(np.minimum(indent - shortfall + self._lag, self._notch))

    def force_at_n(self, depth_mm: Floats) -> Floats:
        """Entry, plateau and exit."""
        return self._force_n(depth_mm / self._thickness_mm)

    def _force_n(self, lead: Floats) -> Floats:
        return self._scale_n * (self._area(lead) - self._area(lead - self._lag))

    def _area(self, depth: Floats) -> Floats:
        """The area under the parallel knives' curve up to `depth`."""
        indent = self._indent
        rise, fall = np.clip(depth, 0, indent), np.clip(depth, indent, self._notch)
        under_rise: Floats = (1 - indent) * rise**2 * (3 * indent - rise) / (3 * indent**2)
        under_fall: Floats = (fall - indent) * (1 - (fall + indent) / 2)
        return under_rise + under_fall
