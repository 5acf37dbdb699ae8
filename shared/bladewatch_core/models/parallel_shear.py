"""Sheet metal between parallel knives (Terentyev et al., Vestnik of Nosov MSTU 21(4), 2023)."""

from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.models import PA_NM2_PER_UN, PPM, check_shear_stress, within


def peak_force_un(width_nm: int, thickness_nm: int, shear_stress_pa: int, indent_ppm: int) -> int:
    """Pmax = Kσв·b·h·(1 − εв)."""
    check_shear_stress(shear_stress_pa)
    return divide(shear_stress_pa * _section(width_nm, thickness_nm, indent_ppm), PPM * PA_NM2_PER_UN)


def stress_from_force_pa(force_un: int, width_nm: int, thickness_nm: int, indent_ppm: int) -> int:
    """Kσв = Pmax / (b·h·(1 − εв))."""
    shear_stress_pa = divide(force_un * PPM * PA_NM2_PER_UN, _section(width_nm, thickness_nm, indent_ppm))
    check_shear_stress(shear_stress_pa)
    return shear_stress_pa


def force_at_un(
    depth_nm: int, width_nm: int, thickness_nm: int, shear_stress_pa: int, indent_ppm: int, notch_ppm: int
) -> int:
    """The curve: a parabola up to Pmax at εв, Kσв·b·h·(1 − ε) as far as εн, and nothing after."""
    peak_un = peak_force_un(width_nm, thickness_nm, shear_stress_pa, indent_ppm)
    check_notch(indent_ppm, notch_ppm)
    depth, indent, thickness = depth_nm * PPM, indent_ppm * thickness_nm, thickness_nm * PPM
    if not 0 < depth <= notch_ppm * thickness_nm:
        return 0
    if depth < indent:
        return divide(peak_un * depth * (2 * indent - depth), indent * indent)
    return divide(peak_un * (thickness - depth), thickness - indent)


def work_nj(width_nm: int, thickness_nm: int, shear_stress_pa: int, indent_ppm: int, notch_ppm: int) -> int:
    """The area under the curve, which a knife's inclination spreads out and does not change."""
    peak_un = peak_force_un(width_nm, thickness_nm, shear_stress_pa, indent_ppm)
    check_notch(indent_ppm, notch_ppm)
    rest = PPM - indent_ppm
    sixths = 4 * indent_ppm * rest + 3 * (notch_ppm - indent_ppm) * (PPM + rest - notch_ppm)
    return divide(peak_un * thickness_nm * sixths, 6 * rest * PPM * PPM)


def check_sheet(width_nm: int, thickness_nm: int, indent_ppm: int) -> None:
    within("width_nm", width_nm, 500_000, 60_000 * PPM)
    within("thickness_nm", thickness_nm, 10_000, 500 * PPM)
    within("indent_ppm", indent_ppm, 10_000, 950_000)


def check_notch(indent_ppm: int, notch_ppm: int) -> None:
    within("notch_ppm", notch_ppm, indent_ppm, PPM)


def _section(width_nm: int, thickness_nm: int, indent_ppm: int) -> int:
    """What is left uncut at the peak, in millionths of a nm²."""
    check_sheet(width_nm, thickness_nm, indent_ppm)
    return width_nm * thickness_nm * (PPM - indent_ppm)
