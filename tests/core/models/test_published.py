"""Every published table and check value, on the float models and on the ports in real MicroPython."""

import math

import numpy as np
import pytest

from bladewatch.calc.calculator import ARGUMENTS, Calculator, from_counts, to_counts
from bladewatch.models.metals import METALS
from tests.support.ports import in_micropython

THICKNESS_MM = {"copper": 4, "steel": 3, "aluminium": 5}
# Metal, knife angle in radians, and in kN: measured, Korolev's formula, the refined one.
INCLINED = [
    ("copper", 0.175, 7.08, 10.16, 7.22),
    ("copper", 0.137, 8.86, 12.98, 9.22),
    ("copper", 0.11, 10.94, 16.17, 11.48),
    ("copper", 0.07, 17.87, 25.41, 18.05),
    ("steel", 0.175, 4.90, 6.97, 4.71),
    ("steel", 0.137, 6.44, 8.90, 6.02),
    ("steel", 0.11, 7.87, 11.09, 7.49),
    ("steel", 0.07, 11.22, 17.43, 11.78),
    ("aluminium", 0.11, 6.34, 9.85, 6.65),  # Printed as 7.65.
    ("aluminium", 0.07, 10.05, 15.48, 10.45),
]
# The paper reports a zone of 15.85 mm, and these widths give 15.48. 14.44 breaks their even step, and 15.00 in its
# place gives 15.84, so it is probably a misprint.
WEDGE_MM = np.array([5.57, 7.93, 10.3, 12.64, 14.44, 17.37, 19.71, 22.07, 24.43])
WEDGE_N = np.array([3.94, 5.27, 7.3, 8.95, 10.6, 11.21, 11.25, 11.18, 11.24]) * 1000


def printed(text, scale=1):
    """Equal to a figure as far as it is printed."""
    places = len(text.partition(".")[2])
    return pytest.approx(float(text) * scale, abs=0.51 * 10**-places * scale)


def sheet(metal):
    return (45, THICKNESS_MM[metal], *METALS[metal].values())


def inclined_cases():
    for metal, radians, measured_kn, korolev_kn, refined_kn in INCLINED:
        yield (
            "inclined_peak",
            (*sheet(metal), math.degrees(radians)),
            {"force_n": pytest.approx(measured_kn * 1000, rel=0.08)},
        )
        # The paper divides by the angle itself, so its columns belong to the knife whose tangent that is.
        paper = {
            "force_n": pytest.approx(refined_kn * 1000, abs=10),
            "korolev_force_n": pytest.approx(korolev_kn * 1000, rel=2e-3),
        }
        yield "inclined_peak", (*sheet(metal), math.degrees(math.atan(radians))), paper


def rake_face_cases():
    """The source prints contact ratios of 3.16 at 30° and 10.58 at 40°."""
    for angle, load, contact in (
        (0, "2.00", "1.00"),
        (10, "1.94", "1.25"),
        (20, "1.77", "1.78"),
        (30, "1.50", "3.155"),
    ):
        yield (
            "orthogonal_cut",
            (0.2, 3, 400, angle),
            {"normal_load_ratio": printed(load), "contact_ratio": printed(contact)},
        )
    yield "orthogonal_cut", (0.2, 3, 400, 40), {"contact_ratio": printed("10.591")}
    yield "orthogonal_cut", (0.2, 3, 400, 44.99), {"normal_load_ratio": printed("1.00")}


CASES = [
    ("knife_force", (20, 800, 450, 0.6), {"force_n": printed("12000.0"), "edge_force_n": printed("7200.0")}),
    ("knife_force", (60, 800, 540, 0.4), {"edge_force_n": printed("25920.0"), "force_n": printed("64800.0")}),
    ("sharpness", (20, 120), {"edge_um": printed("40.000")}),
    ("wear_limit", (20, 60, 20), {"wear_limit_um": printed("113.43")}),
    ("parallel_peak", sheet("copper")[:4], {"force_n": printed("33.53", 1000)}),
    ("parallel_peak", sheet("steel")[:4], {"force_n": printed("44.95", 1000)}),
    ("parallel_peak", sheet("aluminium")[:4], {"force_n": printed("16.58", 1000)}),
    *inclined_cases(),
    (
        "inclined_peak",
        (*sheet("steel"), 4),
        {"zone_width_mm": printed("15.874"), "stroke_mm": printed("6.147"), "plateau_mm": printed("2.037")},
    ),
    (
        "wedge_test",
        (WEDGE_MM, WEDGE_N, 3, math.degrees(0.07)),
        {"zone_width_mm": printed("15.48"), "plateau_force_n": printed("11.22", 1000), "cuts_on_rise": 5},
    ),
    (
        "wedge_test",
        (np.where(WEDGE_MM == 14.44, 15, WEDGE_MM), WEDGE_N, 3, math.degrees(0.07)),
        {"zone_width_mm": printed("15.84"), "notch_ratio": printed("0.37")},
    ),
    ("round_chip", (15, 20, 25), {"area_um2": printed("294.297"), "ridge_height_um": printed("1.1515")}),
    ("round_chip", (50, 20, 25), {"area_um2": printed("733.425"), "ridge_height_um": printed("20.0")}),
    ("round_chip", (80, 20, 25), {"area_um2": printed("733.425"), "ridge_height_um": printed("20.0")}),
    ("round_chip", (15, 50, 25), {"area_um2": printed("738.593")}),
    ("round_chip", (15, 1, 25), {"area_um2": printed("9.3713"), "ridge_height_um": printed("1.0")}),
    (
        "sharp_chip",
        (200, 2000, 45, 15),
        {"area_um2": printed("395773.5"), "ridge_height_um": printed("42.265")},
    ),
    ("sharp_chip", (200, 10, 45, 45), {"area_um2": printed("100.000"), "ridge_height_um": printed("10.000")}),
    *rake_face_cases(),
    (
        "orthogonal_cut",
        (0.2, 3, 400, 20),
        {
            "force_n": printed("754.68"),
            "thrust_force_n": printed("274.68"),
            "resultant_force_n": printed("803.12"),
            "shear_angle_deg": 25,
            "point_load_shear_angle_deg": 35,
            "specific_energy_mpa": printed("1257.8"),
        },
    ),
    (
        "circle",
        (1000, 400, 25, 10, 0.5),
        {
            "shear_force_n": printed("737.26"),
            "normal_force_n": printed("785.14"),
            "shear_stress_mpa": printed("623.16"),
            "normal_stress_mpa": printed("663.63"),
            "friction_angle_deg": printed("31.80"),
            "shear_energy_mpa": printed("1503.34"),
            "friction_energy_mpa": printed("496.66"),
            "specific_energy_mpa": printed("2000.00"),
        },
    ),
    ("power", (1000, 2.5), {"power_w": 2500}),
    ("energy_balance", (0.6, 100, 900, 50, 120), {"specific_energy_mpa": printed("750.000")}),
    (
        "rounded_edge",
        (10, 90, 0.1, 30, 0.6, 0.3, 10, 1600, 10),
        {"force_n": printed("1.46285"), "thrust_force_n": printed("1.07394")},
    ),
]


def by_key(name, values):
    return dict(zip(ARGUMENTS[name], values, strict=True))


@pytest.fixture(scope="module", params=["float", "micropython"])
def results(request):
    if request.param == "float":
        return [Calculator(by_key(name, values))(name) for name, values, _ in CASES]
    calls = [(name, to_counts(name, by_key(name, values))) for name, values, _ in CASES]
    return [from_counts(counts) for counts in in_micropython(calls)]


@pytest.mark.parametrize("index", range(len(CASES)), ids=[case[0] for case in CASES])
def test_figure(results, index):
    expected = CASES[index][2]
    assert {key: results[index][key] for key in expected} == expected
