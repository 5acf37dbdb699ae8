"""Sheet between parallel knives. The inverses are Kσв in Pa, and εв and εн in ppm."""

from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.models import PPM, parallel_shear
from bladewatch_core.process import Process, solved

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_core.stroke.cut import Cut


class Cutting(Process):
    """The `sound_` pairs are the least and the most that a sheet of this job may show."""

    def __init__(
        self,
        width_nm: int,
        thickness_nm: int,
        shear_stress_pa: int,
        indent_ppm: int,
        sound_force_mn: "list[int]",
        sound_depth_um: "list[int]",
    ) -> None:
        force_un = parallel_shear.peak_force_un(width_nm, thickness_nm, shear_stress_pa, indent_ppm)
        self.expected_force_mn = divide(force_un, 1000)
        self._width_nm = width_nm
        self._thickness_nm = thickness_nm
        self._indent_ppm = indent_ppm
        self._least_mn, self._most_mn = sound_force_mn
        self._least_um, self._most_um = sound_depth_um

    def invert(self, cut: "Cut") -> "tuple[int | None, ...]":
        indent_ppm = self._ratio_ppm(cut.indent_depth_um)
        stress_pa = solved(
            parallel_shear.stress_from_force_pa,
            cut.cut_force_mn * 1000,
            self._width_nm,
            self._thickness_nm,
            indent_ppm or self._indent_ppm,
        )
        return stress_pa, indent_ppm, self._ratio_ppm(cut.fracture_depth_um)

    def plausible(self, cut: "Cut") -> bool:
        # Not by the inverses: on thin sheet a little frame stretch swamps εв, and Kσв with it.
        if cut.fracture_depth_um is not None and not self._least_um <= cut.fracture_depth_um <= self._most_um:
            return False
        return self._least_mn <= cut.cut_force_mn <= self._most_mn

    def _ratio_ppm(self, depth_um: "int | None") -> "int | None":
        if depth_um is None or not 0 < depth_um * 1000 <= self._thickness_nm:
            return None
        return divide(depth_um * 1000 * PPM, self._thickness_nm)
