"""Orthogonal cutting. The inverse is the friction angle in micro-degrees."""

from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.models import orthogonal
from bladewatch_core.process import Process, solved, steady_force_un

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_core.stroke.cut import Cut


class Cutting(Process):
    """`chip` is its thickness and width, or feed and depth with the tip's shape."""

    gradual_exit = True

    def __init__(self, shear_stress_pa: int, friction_angle_udeg: int, **chip: int) -> None:
        if "feed_nm" in chip:
            from bladewatch_core.models.chip import round_tip, sharp_tip

            chip_area_nm2 = (round_tip(**chip) if "nose_radius_nm" in chip else sharp_tip(**chip))[0]
        else:
            chip_area_nm2 = orthogonal.chip_area_nm2(**chip)
        self._chip = (chip_area_nm2, shear_stress_pa)
        force_un = orthogonal.forces_un(chip_area_nm2, shear_stress_pa, friction_angle_udeg)[0]
        self.expected_force_mn = divide(force_un, 1000)

    def invert(self, cut: "Cut") -> "tuple[int | None, ...]":
        return (solved(orthogonal.friction_from_force_udeg, steady_force_un(cut), *self._chip),)
