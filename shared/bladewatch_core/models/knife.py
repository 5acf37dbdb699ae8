"""A knife through a lay of textile or leather: force, and the wear that a blade may take."""

from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.fixed.trig import ONE, cos, tan
from bladewatch_core.models import PA_NM2_PER_UN, PPM, within


def sharpness_nm(edge_diameter_nm: int, wedge_angle_udeg: int) -> int:
    """δ1 = δ / cos(α/2)."""
    _check_edge(edge_diameter_nm)
    return divide(edge_diameter_nm * ONE, cos(_half(wedge_angle_udeg)))


def edge_force_un(edge_nm: int, cut_length_nm: int, breaking_stress_pa: int) -> int:
    """Pкр = δ1·l·σp."""
    _check_edge(edge_nm)
    within("cut_length_nm", cut_length_nm, PPM, 100_000 * PPM)
    within("breaking_stress_pa", breaking_stress_pa, PPM, 20_000 * PPM)
    return divide(edge_nm * cut_length_nm * breaking_stress_pa, PA_NM2_PER_UN)


def force_un(edge_nm: int, cut_length_nm: int, breaking_stress_pa: int, edge_share_ppm: int) -> int:
    """Pp = Pкр / γ."""
    within("edge_share_ppm", edge_share_ppm, 50_000, PPM)
    return divide(edge_force_un(edge_nm, cut_length_nm, breaking_stress_pa) * PPM, edge_share_ppm)


def edge_from_force_nm(
    force_un: int, cut_length_nm: int, breaking_stress_pa: int, edge_share_ppm: int
) -> int:
    """δ1 = Pp·γ / (l·σp). Only as good as γ and σp are known; the tracker's taught baseline cancels both."""
    edge_nm = divide(force_un * edge_share_ppm * PPM, cut_length_nm * breaking_stress_pa)
    _check_edge(edge_nm)
    return edge_nm


def wear_limit_nm(edge_new_nm: int, edge_limit_nm: int, wedge_angle_udeg: int) -> int:
    """Uпр = (δ1пр − δ1нач) / (2·tan(α/2))."""
    _check_edge(edge_new_nm)
    within("edge_limit_nm", edge_limit_nm, edge_new_nm, 5 * PPM)
    return divide((edge_limit_nm - edge_new_nm) * ONE, 2 * tan(_half(wedge_angle_udeg)))


def _check_edge(edge_nm: int) -> None:
    within("edge_nm", edge_nm, 500, 5 * PPM)


def _half(wedge_angle_udeg: int) -> int:
    within("wedge_angle_udeg", wedge_angle_udeg, 500_000, 150 * PPM)
    return wedge_angle_udeg >> 1
