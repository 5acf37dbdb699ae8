"""Sheet under an inclined knife. The inverses are Kσв in Pa, and εв and εн in ppm."""

from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.models import PPM
from bladewatch_core.models.inclined_shear import InclinedShear
from bladewatch_core.process import Process, steady_force_un

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_core.stroke.cut import Cut


class Cutting(Process):
    """`sound_force_mn` is the least and the most that a sheet of this job may take."""

    gradual_exit = True

    def __init__(self, sound_force_mn: "list[int]", **sheet: int) -> None:
        model = InclinedShear(**sheet)
        self._peak_un = model.peak_force_un()
        self.expected_force_mn = divide(self._peak_un, 1000)
        self._least_mn, self._most_mn = sound_force_mn
        self._thickness_nm = sheet["thickness_nm"]
        self._shear_stress_pa = sheet["shear_stress_pa"]
        self._lag_nm = model.lag_nm
        # Only then does the plateau fill the middle half of the cut.
        self._steady = sheet["width_nm"] >= 3 * model.zone_width_nm

    def invert(self, cut: "Cut") -> "tuple[int | None, ...]":
        """Kσв takes the job's ratios on trust. εв leaves no mark of its own on this curve."""
        force_un = steady_force_un(cut) if self._steady else cut.cut_force_mn * 1000
        stress_pa = divide(force_un * self._shear_stress_pa, self._peak_un)
        notch_ppm = divide(((cut.fracture_depth_um or 0) * 1000 - self._lag_nm) * PPM, self._thickness_nm)
        return (
            stress_pa if PPM <= stress_pa <= 5000 * PPM else None,
            None,
            notch_ppm if 0 < notch_ppm <= PPM else None,
        )

    def plausible(self, cut: "Cut") -> bool:
        return self._least_mn <= cut.cut_force_mn <= self._most_mn
