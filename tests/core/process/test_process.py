"""A job's way onto the board, and its model run backwards there."""

import json
import subprocess
from types import SimpleNamespace

import mpy_cross
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bladewatch.forces import job_force
from bladewatch.forces.process import expected_force_n, model_curve, named_inverse, process_settings
from bladewatch_core import process
from bladewatch_core.stroke.cut import Cut
from tests.support.jobs import ROUND_TIP, SHARP_TIP, make_job
from tests.support.micropython import on_32_bit

JOBS = {
    name: make_job(name) for name in ("knife", "parallel-shear", "inclined-shear", "orthogonal", "composite")
}
JOBS |= {"round tip": make_job("orthogonal", **ROUND_TIP), "sharp tip": make_job("orthogonal", **SHARP_TIP)}
BOARDS = {name: process.load(process_settings(job)) for name, job in JOBS.items()}
HEAP_BUDGET_BYTES = 7 * 1024


def cut_of(force_n, indent_mm=None, fracture_mm=None, plateau_n=None):
    cut = Cut(round(force_n * 1e3))
    optional = (indent_mm, fracture_mm, plateau_n)
    cut.indent_depth_um, cut.fracture_depth_um, cut.plateau_mn = (
        each and round(each * 1e3) for each in optional
    )
    return cut


def inverse_of(job, cut):
    counts = (*process.load(process_settings(job)).invert(cut), None, None, None)
    return named_inverse(job, SimpleNamespace(inverse_1=counts[0], inverse_2=counts[1], inverse_3=counts[2]))


def force_with(job, **values):
    return float(job_force.force_n(job, job_force.nominal(job) | values))


def test_micropython_works_out_each_force_and_inverse_itself():
    found = on_32_bit(
        """
        from bladewatch_core import process
        from bladewatch_core.stroke.cut import Cut
        boards = [process.load(settings) for settings in GIVEN]
        print(json.dumps([[each.expected_force_mn, each.invert(Cut(each.expected_force_mn))] for each in boards]))
        """,
        [process_settings(job) for job in JOBS.values()],
    )
    for (force_mn, inverse), name in zip(found, JOBS, strict=True):
        assert force_mn / 1e3 == pytest.approx(expected_force_n(JOBS[name]), rel=1e-5)
        assert inverse[0] is not None
        assert tuple(inverse) == BOARDS[name].invert(Cut(force_mn))


def test_the_tips_shape_gives_the_chips_area():
    assert expected_force_n(JOBS["sharp tip"]) == pytest.approx(754.682 * 0.3957735 / 0.6, rel=1e-5)


def test_a_learned_job_expects_nothing():
    job = make_job("learned")
    board = process.load(process_settings(job))
    assert (board.expected_force_mn, expected_force_n(job), model_curve(job)) == (None, None, None)
    assert inverse_of(job, cut_of(1000)) == {}


def test_the_knife_reads_its_edge():
    assert inverse_of(JOBS["knife"], cut_of(27_000)) == {"edge_um": 45}


def test_parallel_knives_read_the_published_copper():
    found = inverse_of(make_job("parallel-shear", "copper"), cut_of(33_530, 1.25, 2.32))
    assert found == pytest.approx(
        {"shear_stress_mpa": 270.95, "indent_ratio": 0.3125, "notch_ratio": 0.58}, rel=1e-4
    )


@pytest.mark.parametrize(("width_mm", "plateau_share"), [(100, 1), (10, 0.7)])
def test_an_inclined_knife_reads_stress_and_notch_from_a_wide_or_narrow_strip(width_mm, plateau_share):
    job = make_job("inclined-shear", material={"width_mm": width_mm})
    force_n, end_mm = force_with(job, shear_stress_mpa=500), model_curve(job)[0][-1]
    # On a wide strip the plateau counts, and noise on the peak does not.
    peak_n = force_n * (1.04 if plateau_share == 1 else 1)
    found = inverse_of(job, cut_of(peak_n, 1, end_mm, force_n * plateau_share))
    assert found.pop("indent_ratio") is None
    assert found == pytest.approx({"shear_stress_mpa": 500, "notch_ratio": 0.37}, rel=1e-3)


@pytest.mark.parametrize("name", ["orthogonal", "round tip", "sharp tip"])
def test_orthogonal_cutting_reads_the_friction_angle(name):
    force_n = force_with(JOBS[name], friction_angle_deg=31)
    assert inverse_of(JOBS[name], cut_of(1.1 * force_n, plateau_n=force_n)) == pytest.approx(
        {"friction_angle_deg": 31}, rel=1e-5
    )
    assert inverse_of(JOBS[name], cut_of(force_n / 10)) == {"friction_angle_deg": None}


def test_a_composite_reads_the_edges_radius():
    found = inverse_of(JOBS["composite"], cut_of(force_with(JOBS["composite"], edge_new_um=90)))
    assert found == pytest.approx({"edge_radius_um": 45}, rel=1e-4)


@pytest.mark.parametrize(
    ("metal", "cut", "sound"),
    [
        ("steel", cut_of(44_950, 0.8, 1.11), True),
        ("steel", cut_of(44_950), True),
        ("steel", cut_of(44_950 * 1.2, 1.1, 1.11 * 1.25 + 0.3), True),  # Worn, a hard lot, a stretched frame.
        ("steel", cut_of(44_950 * 0.8, 0.7, 1.0), True),
        ("steel", cut_of(44_950 * 1.8, 0.8, 1.11), False),
        ("steel", cut_of(44_950 / 2, 0.8, 1.11), False),
        ("steel", cut_of(33_530, 1.25, 2.32), False),  # Copper.
        ("steel", cut_of(16_580, 1.65, 2.7), False),  # Aluminium.
        ("copper", cut_of(33_530 * 1.1, 1.55, 2.32 * 1.35 + 0.3), True),
        ("copper", cut_of(44_950, 0.8, 1.11), False),  # Steel.
    ],
)
def test_a_wrong_or_double_sheet_shows_and_a_worn_blade_does_not(metal, cut, sound):
    assert process.load(process_settings(make_job("parallel-shear", metal))).plausible(cut) is sound


def test_frame_stretch_does_not_condemn_thin_sheet():
    job = make_job("parallel-shear", material={"thickness_mm": 0.5})
    cut = cut_of(expected_force_n(job), 0.13 + 0.3, 0.185 * 1.3 + 0.3)
    assert process.load(process_settings(job)).plausible(cut)


@pytest.mark.parametrize(("share", "sound"), [(0.5, False), (0.85, True), (1.2 * 1.2, True), (2, False)])
def test_an_inclined_knife_doubts_a_force_far_off(share, sound):
    assert (
        BOARDS["inclined-shear"].plausible(cut_of(share * expected_force_n(JOBS["inclined-shear"]))) is sound
    )


FEATURES = st.integers(-(10**13), 10**13) | st.integers(-10, 5000)


@given(FEATURES, *[st.none() | FEATURES] * 3)
def test_no_cut_makes_an_inverse_raise_or_go_negative(force_mn, plateau_mn, indent_um, fracture_um):
    cut = Cut(force_mn)
    cut.plateau_mn, cut.indent_depth_um, cut.fracture_depth_um = plateau_mn, indent_um, fracture_um
    for board in BOARDS.values():
        assert all(each is None or (type(each) is int and each >= 0) for each in board.invert(cut))
        assert type(board.plausible(cut)) is bool


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"edge_share_ppm": 0}, "edge_share_ppm 0 is outside"),
        ({"colour": 1}, "bad process"),
        ({"edge_nm": "sharp"}, "bad process"),
    ],
)
def test_the_board_refuses_bad_settings_with_the_reason(change, reason):
    settings = process_settings(JOBS["knife"])
    with pytest.raises(ValueError, match=reason):
        process.load(settings | {"given": settings["given"] | change})


def test_the_board_refuses_an_unknown_process():
    with pytest.raises(ValueError, match="laser"):
        process.load({"name": "laser", "given": {}})


def test_the_board_is_sent_parameters_in_integers_and_never_the_answer():
    for name, job in JOBS.items():
        text = json.dumps(process_settings(job))
        assert "." not in text
        assert str(BOARDS[name].expected_force_mn) not in text.replace(",", " ").replace("}", " ").split()


def compile_models(folder):
    for package in ("fixed", "models", "process"):
        for source in (folder / "bladewatch_core" / package).glob("*.py"):
            assert mpy_cross.run("-s", source.name, str(source), stderr=subprocess.STDOUT).wait() == 0
            source.unlink()


@pytest.mark.parametrize("name", ["inclined-shear", "round tip"])
def test_a_process_with_its_maths_fits_its_heap(name):
    used_bytes = on_32_bit(
        """
        import gc
        import bladewatch_core.fixed.arithmetic
        gc.collect()
        before = gc.mem_alloc()
        from bladewatch_core import process
        board = process.load(GIVEN)
        gc.collect()
        print(gc.mem_alloc() - before)
        """,
        process_settings(JOBS[name]),
        compile_models,
    )
    assert used_bytes < HEAP_BUDGET_BYTES
