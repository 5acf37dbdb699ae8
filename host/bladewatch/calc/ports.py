"""Each calculation's results from the board's integer models: a count, and the counts in the result's unit.

Arguments are in the board's units. This file needs only core, so the tests also run it in MicroPython.
"""

from bladewatch_core.models import (
    PPM,
    chip,
    composite,
    force_circle,
    knife,
    orthogonal,
    parallel_shear,
    wedge,
)
from bladewatch_core.models.inclined_shear import InclinedShear

TYPE_CHECKING = False
if TYPE_CHECKING:
    Results = dict[str, tuple[int, int]]


def knife_force(edge_nm: int, cut_length_nm: int, breaking_stress_pa: int, edge_share_ppm: int) -> "Results":
    return {
        "force_n": (knife.force_un(edge_nm, cut_length_nm, breaking_stress_pa, edge_share_ppm), PPM),
        "edge_force_n": (knife.edge_force_un(edge_nm, cut_length_nm, breaking_stress_pa), PPM),
    }


def sharpness(edge_diameter_nm: int, wedge_angle_udeg: int) -> "Results":
    return {"edge_um": (knife.sharpness_nm(edge_diameter_nm, wedge_angle_udeg), 1000)}


def wear_limit(edge_new_nm: int, edge_limit_nm: int, wedge_angle_udeg: int) -> "Results":
    return {"wear_limit_um": (knife.wear_limit_nm(edge_new_nm, edge_limit_nm, wedge_angle_udeg), 1000)}


def parallel_peak(width_nm: int, thickness_nm: int, shear_stress_pa: int, indent_ppm: int) -> "Results":
    return {
        "force_n": (parallel_shear.peak_force_un(width_nm, thickness_nm, shear_stress_pa, indent_ppm), PPM),
        "peak_depth_mm": (indent_ppm * thickness_nm, PPM * PPM),
    }


def shear_work(*sheet: int) -> "Results":
    return {"work_j": (parallel_shear.work_nj(*sheet), 1000 * PPM)}


def parallel_curve(knife_depth_nm: int, *sheet: int) -> "Results":
    return {"force_n": (parallel_shear.force_at_un(knife_depth_nm, *sheet), PPM)}


def inclined_peak(width_nm: int, thickness_nm: int, *rest: int) -> "Results":
    model = InclinedShear(width_nm, thickness_nm, *rest)
    return {
        "force_n": (model.peak_force_un(), PPM),
        "korolev_force_n": (model.korolev_force_un(), PPM),
        "zone_width_mm": (model.zone_width_nm, PPM),
        "stroke_mm": (model.lag_nm + thickness_nm, PPM),
        "plateau_mm": (model.lag_nm * max(width_nm - model.zone_width_nm, 0), width_nm * PPM),
    }


def inclined_curve(knife_depth_nm: int, *given: int) -> "Results":
    return {"force_n": (InclinedShear(*given).force_at_un(knife_depth_nm), PPM)}


def wedge_test(
    widths_nm: "list[int]", forces_un: "list[int]", thickness_nm: int, knife_angle_udeg: int
) -> "Results":
    zone_width_nm, plateau_un, at_zero_un, rising = wedge.find_knee(widths_nm, forces_un)
    return {
        "zone_width_mm": (zone_width_nm, PPM),
        "notch_ratio": (wedge.notch_ppm(zone_width_nm, thickness_nm, knife_angle_udeg), PPM),
        "plateau_force_n": (plateau_un, PPM),
        "rise_intercept_n": (at_zero_un, PPM),
        "cuts_on_rise": (rising, 1),
    }


def round_chip(feed_nm: int, depth_nm: int, nose_radius_nm: int) -> "Results":
    return _chip(feed_nm * depth_nm, *chip.round_tip(feed_nm, depth_nm, nose_radius_nm))


def sharp_chip(feed_nm: int, depth_nm: int, lead_angle_udeg: int, trail_angle_udeg: int) -> "Results":
    return _chip(feed_nm * depth_nm, *chip.sharp_tip(feed_nm, depth_nm, lead_angle_udeg, trail_angle_udeg))


def _chip(nominal_nm2: int, area_nm2: int, ridge_pm: int) -> "Results":
    return {
        "area_um2": (area_nm2, PPM),
        "ridge_height_um": (ridge_pm, PPM),
        "nominal_area_um2": (nominal_nm2, PPM),
        "residual_area_um2": (nominal_nm2 - area_nm2, PPM),
    }


def orthogonal_cut(
    chip_thickness_nm: int, width_nm: int, shear_stress_pa: int, friction_angle_udeg: int
) -> "Results":
    area_nm2 = orthogonal.chip_area_nm2(chip_thickness_nm, width_nm)
    force_un, thrust_un, resultant_un = orthogonal.forces_un(area_nm2, shear_stress_pa, friction_angle_udeg)
    spread_udeg, point_udeg = orthogonal.shear_angles_udeg(friction_angle_udeg)
    load_ppm, contact_ppm = orthogonal.rake_face_ppm(friction_angle_udeg)
    return {
        "force_n": (force_un, PPM),
        "thrust_force_n": (thrust_un, PPM),
        "resultant_force_n": (resultant_un, PPM),
        "shear_angle_deg": (spread_udeg, PPM),
        "point_load_shear_angle_deg": (point_udeg, PPM),
        "contact_ratio": (contact_ppm, PPM),
        "normal_load_ratio": (load_ppm, PPM),
        "specific_energy_mpa": (orthogonal.specific_energy_pa(shear_stress_pa, friction_angle_udeg), PPM),
    }


def circle(*measured: int) -> "Results":
    found = force_circle.ForceCircle(*measured)
    return {
        "shear_stress_mpa": (found.shear_stress_pa, PPM),
        "normal_stress_mpa": (found.normal_stress_pa, PPM),
        "friction_angle_deg": (found.friction_angle_udeg, PPM),
        "shear_force_n": (found.shear_force_un, PPM),
        "normal_force_n": (found.normal_force_un, PPM),
        "friction_force_n": (found.friction_force_un, PPM),
        "rake_normal_force_n": (found.rake_normal_force_un, PPM),
        "specific_energy_mpa": (found.specific_energy_pa, PPM),
        "shear_energy_mpa": (found.shear_energy_pa, PPM),
        "friction_energy_mpa": (found.friction_energy_pa, PPM),
    }


def power(force_un: int, speed_um_s: int) -> "Results":
    return {"power_w": (force_circle.power_uw(force_un, speed_um_s), PPM)}


def energy_balance(*shares_and_energies: int) -> "Results":
    return {"specific_energy_mpa": (force_circle.composite_energy_pa(*shares_and_energies), PPM)}


def rounded_edge(edge_radius_nm: int, *cutting: int) -> "Results":
    edge = composite.RoundedEdge(*cutting)
    along, across = edge.parts_un(edge_radius_nm, 0), edge.parts_un(edge_radius_nm, 1)
    results = {"force_n": (sum(along), PPM), "thrust_force_n": (sum(across), PPM)}
    for name, forces_un in (("force", along), ("thrust", across)):
        for index, part in enumerate(("shear", "flank_friction", "inertia")):
            results[f"{name}_from_{part}_n"] = (forces_un[index], PPM)
    return results
