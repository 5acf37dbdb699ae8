"""A knife through a lay of textile or leather: force, and the wear that a blade may take."""

from bladewatch.models.arrays import Floats, check, check_order, cos, tan


def sharpness_um(edge_diameter_um: Floats, wedge_angle_deg: Floats) -> Floats:
    """δ1 = δ / cos(α/2)."""
    check(edge_diameter_um=edge_diameter_um, wedge_angle_deg=wedge_angle_deg)
    return edge_diameter_um / cos(wedge_angle_deg / 2)


def edge_force_n(edge_um: Floats, cut_length_mm: Floats, breaking_stress_mpa: Floats) -> Floats:
    """Pкр = δ1·l·σp."""
    check(edge_um=edge_um, cut_length_mm=cut_length_mm, breaking_stress_mpa=breaking_stress_mpa)
    return cut_length_mm / 1000 * edge_um * breaking_stress_mpa


def force_n(
    edge_um: Floats, cut_length_mm: Floats, breaking_stress_mpa: Floats, edge_share: Floats
) -> Floats:
    """Pp = Pкр / γ."""
    check(edge_share=edge_share)
    return edge_force_n(edge_um, cut_length_mm, breaking_stress_mpa) / edge_share


def edge_from_force_um(
    force_n: Floats, cut_length_mm: Floats, breaking_stress_mpa: Floats, edge_share: Floats
) -> Floats:
    """δ1 = Pp·γ / (l·σp). Only as good as γ and σp are known; the tracker's taught baseline cancels both."""
    edge_um = 1000 * force_n * edge_share / (cut_length_mm * breaking_stress_mpa)
    check(edge_um=edge_um)
    return edge_um


def wear_limit_um(edge_new_um: Floats, edge_limit_um: Floats, wedge_angle_deg: Floats) -> Floats:
    """Uпр = (δ1пр − δ1нач) / (2·tan(α/2))."""
    check(edge_new_um=edge_new_um, edge_limit_um=edge_limit_um, wedge_angle_deg=wedge_angle_deg)
    fix = "A worn edge is wider than a new one; swap them."
    check_order(edge_new_um, edge_limit_um, "edge_limit_um", "The limit is under the new edge", fix)
    return (edge_limit_um - edge_new_um) / (2 * tan(wedge_angle_deg / 2))
