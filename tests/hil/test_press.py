import ast
import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import bladewatch_hil.press
from bladewatch.errors import InputError
from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch_hil.press.cutting import CUTTERS, Setup
from bladewatch_hil.press.press import Physics, VirtualPress
from bladewatch_hil.press.sizing import mount, press_for

QUIET = {"stroke_noise_share": 0, "lot_share": 0}
STEEL = {
    "width_mm": 45,
    "thickness_mm": 3,
    "shear_stress_mpa": 450,
    "indent_ratio": 0.26,
    "notch_ratio": 0.37,
}
FIBRE = {"shear_stress_mpa": 90, "fibre_angle_deg": 30, "inner_friction": 0.6, "flank_friction": 0.3}
CHIP = {"shear_stress_mpa": 400, "friction_angle_deg": 20}


def starter(process):
    return parse_job(starter_text(process), process)


def cut(press, strokes):
    press.start(strokes)
    time_s = 0
    while press.strokes_wanted or press.is_moving:
        press.move(time_s + np.arange(50) / 10)
        time_s += 5
    return list(press.truth)


@pytest.mark.parametrize(
    ("process", "values", "peak_n"),
    [
        (
            "knife",
            {"edge_new_um": 20, "cut_length_mm": 800, "breaking_stress_mpa": 450, "edge_share": 0.6},
            12000,
        ),
        ("parallel-shear", STEEL, 44955),
        (
            "inclined-shear",
            STEEL | {"width_mm": 200, "knife_angle_deg": math.degrees(math.atan(0.07))},
            11780,
        ),
        ("orthogonal", CHIP | {"chip_thickness_mm": 0.2, "width_mm": 3}, 754.68),
        (
            "orthogonal",
            CHIP | {"feed_um": 15, "depth_um": 20, "nose_radius_um": 25},
            754.68 * 294.297e-6 / 0.6,
        ),
        (
            "composite",
            FIBRE
            | {
                "edge_new_um": 20,
                "depth_mm": 0.1,
                "rake_angle_deg": 10,
                "density_kg_m3": 1600,
                "speed_m_s": 10,
            },
            1.46285,
        ),
    ],
)
def test_a_sharp_blade_takes_the_published_force(process, values, peak_n):
    assert CUTTERS[process](Setup(values, "work")).force_n.max() == pytest.approx(peak_n, rel=0.003)


def test_a_narrow_strip_never_reaches_the_plateau_but_takes_the_same_work_for_its_width():
    narrow, wide = (
        CUTTERS["inclined-shear"](Setup(STEEL | {"width_mm": width, "knife_angle_deg": 4}, "work"))
        for width in (6, 60)
    )
    assert narrow.force_n.max() < 0.55 * wide.force_n.max()
    assert narrow.feature("work") == pytest.approx(wide.feature("work") / 10, rel=0.005)


@pytest.mark.parametrize("process", ["knife", "composite"])
def test_the_true_edge_reaches_its_limit_at_the_true_limit_stroke(process):
    job = starter(process)
    press = VirtualPress(job, 3, Physics(life_strokes=20, three_phase_wear=True, **QUIET))
    truth = cut(press, press.true_limit_stroke)
    assert truth[-2].edge_um < truth[-1].edge_um == pytest.approx(job.blade.edge_limit_um.mean)
    assert all(before.cut_force_n < after.cut_force_n for before, after in pairwise(truth))


@pytest.mark.parametrize("process", ["parallel-shear", "inclined-shear", "learned"])
def test_a_dull_shear_breaks_later_and_its_work_rises_as_the_job_says(process):
    job = starter(process)
    truth = cut(VirtualPress(job, 3, Physics(life_strokes=100, **QUIET)), 100)
    assert truth[-1].work_j / truth[0].work_j == pytest.approx(1 + job.wear.limit_rise_pct / 100, rel=0.01)
    assert truth[-1].fracture_mm > truth[0].fracture_mm
    if process != "inclined-shear":
        assert truth[-1].cut_force_n < 1.03 * truth[0].cut_force_n


@pytest.mark.parametrize("process", CUTTERS)
@pytest.mark.parametrize("ram", ["slow", "brisk", "crank"])
def test_the_truth_describes_the_movement(process, ram):
    press = VirtualPress(starter(process), 1, Physics(ram=ram))
    press.start(1)
    movement = press.move(np.arange(0, 16 if ram == "slow" else 2, 2e-4))
    (truth,) = press.truth
    assert movement.load_n.max() == pytest.approx(truth.peak_force_n, rel=0.01)
    cutting_n = (movement.load_n - press.tooling.spring_n(movement.position_mm))[movement.direction > 0]
    along_mm = movement.position_mm[movement.direction > 0]
    inside = along_mm <= truth.fracture_mm
    assert np.trapezoid(cutting_n[inside], along_mm[inside]) / 1e3 == pytest.approx(truth.work_j, rel=0.02)
    assert along_mm[cutting_n > 0][0] == pytest.approx(truth.contact_mm, abs=0.08)
    assert truth.end_s == pytest.approx({"brisk": 1, "crank": 0.4}.get(ram, truth.end_s), abs=0.01)


def test_unusual_strokes_come_on_request():
    press = VirtualPress(starter("parallel-shear"), 1, Physics(**QUIET))
    press.request("normal", "double", "empty", "broken", "overload", "dwell")
    normal, double, empty, broken, overload, dwell = cut(press, 6)
    assert double.cut_force_n == pytest.approx(2 * normal.cut_force_n, rel=0.01)
    assert double.contact_mm < normal.contact_mm - 2
    assert empty.cut_force_n == 0
    assert broken.cut_force_n < 0.5 * normal.cut_force_n
    assert overload.peak_force_n > press.rated_force_n
    assert dwell.end_s - dwell.start_s == pytest.approx(normal.end_s - normal.start_s + 1.5)


def test_without_the_permit_it_finishes_its_stroke_and_starts_no_other():
    press = VirtualPress(starter("knife"))
    press.start()
    press.move(np.arange(0, 0.1, 0.01))
    movement = press.move(np.arange(0.1, 5, 0.01), permit=False)
    assert movement.load_n.max() > 0
    assert (press.strokes_made, press.is_moving) == (1, False)


def test_a_seed_decides_every_stroke():
    first, again, other = (cut(VirtualPress(starter("knife"), seed), 5) for seed in (7, 7, -7))
    assert first == again != other


@pytest.mark.parametrize(
    ("process", "changes"),
    [("composite", {"depth_mm": 0.01}), ("parallel-shear", {"width_mm": 1500, "thickness_mm": 40})],
)
def test_the_press_is_sized_to_the_job(process, changes):
    lines = starter_text(process).splitlines()
    keys = [line.partition(" =")[0] for line in lines]
    job = parse_job(
        "\n".join(
            f"{key} = {changes[key]}" if key in changes else line
            for key, line in zip(keys, lines, strict=True)
        ),
        process,
    )
    press_file = press_for(job)
    press = mount(job, press_file, seed=99)
    assert press.worn_force_n < press_file.overload_force_n < 20 * press.sharp_force_n


def test_a_position_sensor_too_short_for_the_job_is_refused():
    job = starter("knife")
    with pytest.raises(InputError, match=r"position\.span_mm"):
        mount(job, press_for(job, position={"span_mm": 5}))


def test_the_physics_borrows_none_of_the_products_models():
    for source in Path(bladewatch_hil.press.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not node.module.startswith(
                    ("bladewatch_core", "bladewatch.models", "bladewatch.forces", "bladewatch.wear")
                )


def quiet_press(process="knife", **physics):
    return VirtualPress(starter(process), 1, Physics(life_strokes=10**7, **QUIET, **physics))


def test_another_job_changes_the_force_and_not_the_blade():
    press = quiet_press()
    first = press.cut_unseen()
    press.change_job(force_share=0.2)
    light = press.cut_unseen()
    assert light.cut_force_n == pytest.approx(0.2 * first.cut_force_n, rel=1e-4)
    assert (light.blade, light.stroke) == (first.blade, 2)


def test_a_lower_lay_is_met_later_and_takes_less_force_on_the_same_bed():
    press = quiet_press(lay_heights=(0.6, 1.3))
    truth = sorted((press.cut_unseen() for _ in range(20)), key=lambda each: each.thickness_mm)
    assert truth[-1].thickness_mm > 1.5 * truth[0].thickness_mm
    assert np.ptp([each.contact_mm + each.thickness_mm for each in truth]) < 1e-9
    assert all(lower.cut_force_n < higher.cut_force_n for lower, higher in pairwise(truth))


@pytest.mark.parametrize("cold_share", [0.05, -0.05])
def test_the_press_stands_and_cools_in_a_pause_and_warms_as_it_cuts(cold_share):
    press = quiet_press(cold_share=cold_share, warm_up_strokes=3, cooling_s=10)
    warm = [press.cut_unseen() for _ in range(30)][-1]
    press.pause(100)
    press.start(1)
    moved = press.move(warm.end_s + np.arange(0, 103, 0.05))
    cold = press.truth[-1]
    assert cold.start_s == pytest.approx(warm.end_s + 100)
    assert np.ptp(moved.position_mm[:1990]) == 0
    assert cold.cut_force_n / warm.cut_force_n == pytest.approx(1 + cold_share, abs=1e-3)


def test_a_blade_takes_its_wear_to_another_press():
    first, second = (VirtualPress(starter("knife"), seed) for seed in (1, 2))
    last = [first.cut_unseen() for _ in range(200)][-1]
    second.mount_blade(first.blade.life_strokes, first.blade.edge_new_um, first.blade_strokes)
    assert second.cut_unseen().edge_um == first.cut_unseen().edge_um > last.edge_um


def test_the_truth_holds_both_pulls():
    press = quiet_press("learned", ram="crank", reverse_share=0.4)
    press.start(1)
    moved, (truth,) = press.move(np.arange(0, 0.4, 2e-5)), press.truth
    assert -moved.load_n[moved.direction > 0].min() == pytest.approx(truth.reverse_force_n, rel=0.01)
    assert -moved.load_n[moved.direction < 0].min() == pytest.approx(truth.stripping_force_n, rel=0.01)
    assert truth.reverse_force_n > truth.stripping_force_n > 0.05 * truth.cut_force_n
