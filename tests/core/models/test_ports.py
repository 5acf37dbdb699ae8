"""Each port against its float twin, over the whole range. Both get the same values, in whole board units."""

import math
import os
from functools import cache

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from bladewatch.calc import ports
from bladewatch.calc.calculator import ARGUMENTS, Calculator, to_counts
from bladewatch.models import composite, knife, orthogonal, parallel_shear
from bladewatch.models.ranges import RANGES
from bladewatch_core.models import composite as core_composite
from bladewatch_core.models import knife as core_knife
from bladewatch_core.models import orthogonal as core_orthogonal
from bladewatch_core.models import parallel_shear as core_parallel_shear
from tests.support.ports import in_micropython

AGREEMENT = 1e-3
EXAMPLES = int(os.environ.get("BLADEWATCH_EXAMPLES", "100"))
NUMERIC = [name for name in ARGUMENTS if name != "wedge_test"]


def on_grid(key, value):
    return RANGES[key].fixed(value) / RANGES[key].fixed(1)


@cache
def values_of(key):
    """The ends, and between them both evenly and by decades."""
    low, high = RANGES[key].low, RANGES[key].high
    decades = st.floats(math.log(low if low > 0 else high * 1e-9), math.log(high)).map(math.exp)
    values = st.sampled_from([low, high]) | st.floats(low, high) | decades
    return values.map(lambda value: on_grid(key, min(max(value, low), high)))


@st.composite
def inside_range(draw, name):
    values = {key: draw(values_of(key)) for key in ARGUMENTS[name]}
    for smaller, larger in (("indent_ratio", "notch_ratio"), ("edge_new_um", "edge_limit_um")):
        if larger in values:
            values[smaller], values[larger] = sorted((values[smaller], values[larger]))
    if "nose_radius_um" in values:
        values["depth_um"] = min(values["depth_um"], 2 * values["nose_radius_um"])
    if "lead_angle_deg" in values:
        values["trail_angle_deg"] = min(values["trail_angle_deg"], 175 - values["lead_angle_deg"])
    if "rake_angle_deg" in values:
        shear_deg = values.get("shear_angle_deg") or values["fibre_angle_deg"]
        values["rake_angle_deg"] = max(values["rake_angle_deg"], shear_deg - 89)
    if "knife_depth_mm" in values:
        break_mm = values["notch_ratio"] * values["thickness_mm"]
        lag_mm = values["width_mm"] * math.tan(math.radians(values.get("knife_angle_deg", 0)))
        values["knife_depth_mm"] = on_grid("knife_depth_mm", draw(st.floats(0, 1.005)) * (break_mm + lag_mm))
        # At the fracture itself the curve has two values.
        assume(lag_mm or abs(values["knife_depth_mm"] - break_mm) > 1e-9)
    return values


def floor_of(name, key, values, exact, per_unit):
    """Three counts; and where a result is a difference, a share of what it is the difference of."""
    if name.endswith("_curve"):
        return 3 / per_unit + 1e-6 * Calculator(values)(name.replace("curve", "peak"))["force_n"]
    same_unit = [abs(value) for other, value in exact.items() if other.split("_")[-1] == key.split("_")[-1]]
    return 3 / per_unit + 1e-9 * max(same_unit)


def test_each_port_follows_float_and_micropython_gives_the_same_integers():
    calls, answers = [], []

    def compare(name, values):
        exact, arguments = Calculator(values)(name), to_counts(name, values)
        counts = getattr(ports, name)(*arguments)
        assert counts.keys() == exact.keys()
        for key, (count, per_unit) in counts.items():
            assert type(count) is int
            floor = floor_of(name, key, values, exact, per_unit)
            assert count / per_unit == pytest.approx(exact[key], rel=AGREEMENT, abs=floor), key
        calls.append((name, arguments))
        answers.append({key: list(pair) for key, pair in counts.items()})

    for name in NUMERIC:
        settings(max_examples=EXAMPLES)(given(st.just(name), inside_range(name))(compare))()
    assert len(calls) > 1000
    assert in_micropython(calls) == answers


SOUND = {
    "edge_new_um": 0.5,
    "edge_limit_um": 5000,
    "indent_ratio": 0.01,
    "notch_ratio": 1,
    "depth_um": 0.5,
    "nose_radius_um": 100_000,
    "lead_angle_deg": 30,
    "trail_angle_deg": 30,
    "rake_angle_deg": 10,
    "shear_angle_deg": 30,
    "fibre_angle_deg": 30,
}
# These only scale a result, and no value of theirs is beyond the formula.
UNCHECKED = {("parallel_curve", "knife_depth_mm"), ("inclined_curve", "knife_depth_mm"), ("power", "force_n")}


@pytest.mark.parametrize("name", NUMERIC)
def test_both_twins_refuse_one_count_outside_each_range(name):
    sound = {key: SOUND.get(key, RANGES[key].high / 2) for key in ARGUMENTS[name]}
    for key in (key for key in ARGUMENTS[name] if (name, key) not in UNCHECKED):
        count = 1 / RANGES[key].fixed(1)
        for value in (RANGES[key].low - count, RANGES[key].high + max(count, RANGES[key].high * 1e-15)):
            with pytest.raises(ValueError, match="outside the range"):
                Calculator(sound | {key: value})(name)
            with pytest.raises(ValueError, match="is outside"):
                getattr(ports, name)(*to_counts(name, sound | {key: value}))


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("wear_limit", (60, 20, 20), "under the new edge"),
        ("shear_work", (45, 3, 450, 0.4, 0.3), "under the indent"),
        ("inclined_peak", (45, 3, 450, 0.4, 0.3, 4), "under the indent"),
        ("round_chip", (15, 50.001, 25), "twice the nose radius"),
        ("sharp_chip", (15, 20, 100, 75.01), "no tip"),
        ("circle", (1000, 400, 50, -39.01, 1), "no chip can flow"),
        ("rounded_edge", (10, 90, 0.1, 60, 0.6, 0.3, -29.01, 1600, 10), "no chip can flow"),
    ],
)
def test_both_twins_refuse_values_that_contradict_each_other(name, values, reason):
    values = dict(zip(ARGUMENTS[name], values, strict=True))
    with pytest.raises(ValueError, match=reason):
        Calculator(values)(name)
    with pytest.raises(ValueError, match="is outside"):
        getattr(ports, name)(*to_counts(name, values))


def test_the_ranges_reach_a_plate_shear_of_twenty_meganewtons():
    values = dict(zip(ARGUMENTS["inclined_peak"], (4000, 50, 500, 0.2, 0.3, 0.5), strict=True))
    exact_n = Calculator(values)("inclined_peak")["force_n"]
    assert exact_n > 20e6
    assert Calculator(values, in_integers=True)("inclined_peak")["force_n"] == pytest.approx(
        exact_n, rel=1e-9
    )


def check_inverse(port, twin, truth, per_unit, floor):
    """At the very end of a range, rounding may put either twin's answer just outside it."""
    try:
        count, exact = port(), twin()
    except ValueError:
        assume(False)
    assert count / per_unit == pytest.approx(exact, rel=AGREEMENT, abs=floor)
    assert exact == pytest.approx(truth, rel=AGREEMENT, abs=0.05)


@given(inside_range("knife_force"))
def test_the_edge_comes_back_from_the_force(values):
    edge_um, *lay = values.values()
    force_un = round(knife.force_n(edge_um, *lay) * 1e6)
    check_inverse(
        lambda: core_knife.edge_from_force_nm(force_un, *to_counts("knife_force", values)[1:]),
        lambda: knife.edge_from_force_um(force_un / 1e6, *lay),
        *(edge_um, 1e3, 1e-3),
    )


@given(inside_range("parallel_peak"))
def test_the_stress_comes_back_from_the_force(values):
    width, thickness, stress, indent = values.values()
    width_nm, thickness_nm, _, indent_ppm = to_counts("parallel_peak", values)
    force_un = round(parallel_shear.peak_force_n(*values.values()) * 1e6)
    check_inverse(
        lambda: core_parallel_shear.stress_from_force_pa(force_un, width_nm, thickness_nm, indent_ppm),
        lambda: parallel_shear.stress_from_force_mpa(force_un / 1e6, width, thickness, indent),
        *(stress, 1e6, 0),
    )


@given(inside_range("orthogonal_cut"))
def test_the_friction_angle_comes_back_from_the_force(values):
    thickness, width, stress, angle = values.values()
    thickness_nm, width_nm, stress_pa, _ = to_counts("orthogonal_cut", values)
    force_un = round(orthogonal.forces_n(thickness * width, stress, angle)[0] * 1e6)
    assume(force_un > 1000)
    check_inverse(
        lambda: core_orthogonal.friction_from_force_udeg(force_un, thickness_nm * width_nm, stress_pa),
        lambda: orthogonal.friction_from_force_deg(force_un / 1e6, thickness * width, stress),
        *(angle, 1e6, 1e-6),
    )


@given(inside_range("rounded_edge"))
def test_the_radius_comes_back_from_the_force(values):
    radius_um, *cutting = values.values()
    edge, port = (
        composite.RoundedEdge(*cutting),
        core_composite.RoundedEdge(*to_counts("rounded_edge", values)[1:]),
    )
    force_un = round(edge.force_n(radius_um) * 1e6)
    assume(force_un > 1000)
    check_inverse(
        lambda: port.radius_from_force_nm(force_un),
        lambda: edge.radius_from_force_um(force_un / 1e6),
        *(radius_um, 1e3, 1e-3),
    )


@given(st.integers(3, 12), st.integers(3, 12), st.floats(0.2, 200), st.floats(1, 1e6), st.integers(0, 1000))
def test_both_twins_find_the_knee_of_a_noisy_wedge_test(rising, level, step_mm, plateau_n, seed):
    rng = np.random.default_rng(seed)
    widths_mm, zone_mm = rng.permutation(np.arange(1, rising + level + 1) * step_mm), (rising + 0.5) * step_mm
    forces_n = plateau_n * np.minimum(widths_mm / zone_mm, 1) * rng.normal(1, 0.005, len(widths_mm))
    values = {"width_mm": widths_mm, "force_n": forces_n, "thickness_mm": zone_mm / 10, "knife_angle_deg": 2}
    exact, port = (Calculator(values, in_integers)("wedge_test") for in_integers in (False, True))
    assert exact["zone_width_mm"] == pytest.approx(zone_mm, rel=0.03)
    assert exact["cuts_on_rise"] == rising
    assert port == pytest.approx(exact, rel=AGREEMENT, abs=1e-5 * plateau_n)
    assert port["zone_width_mm"] == pytest.approx(exact["zone_width_mm"], rel=AGREEMENT)


@pytest.mark.parametrize(
    ("forces_n", "reason"),
    [
        ([1, 2, 3], "too few"),
        ([100, 200, 300, 400, 500, 600], "not level off"),
        ([100, 205, 297, 402, 505, 596], "not level off"),
        ([500, 500, 500, 500, 500, 500], "not rise"),
        ([500, 400, 300, 200, 200, 200], "not rise"),
    ],
)
def test_both_twins_refuse_a_wedge_test_with_no_knee(forces_n, reason):
    cuts = (np.arange(1.0, len(forces_n) + 1), np.array(forces_n, float))
    values = dict(zip(ARGUMENTS["wedge_test"], (*cuts, 3, 4), strict=True))
    with pytest.raises(ValueError, match=reason):
        Calculator(values)("wedge_test")
    with pytest.raises(ValueError, match=reason):
        ports.wedge_test(*to_counts("wedge_test", values))
