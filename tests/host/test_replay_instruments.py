"""A cut's figures, whatever the instrument did to its recording."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cli import bladewatch
from tests.support.curves import SHAPES, Rows, Trial, played, write_rows

JOB = ("--job", "examples/learned.toml")
SHEET = Trial()
# The first trough of 16 kN of ringing that halves with each half swing.
REVERSE_N = 8196
TRIALS = st.builds(
    Trial,
    shape=st.sampled_from(sorted(set(SHAPES) - {"soft"})),
    peak_n=st.floats(5, 1e6),
    depth_mm=st.floats(0.4, 30),
    samples=st.integers(120, 400),
    noise_share=st.sampled_from([0, 0.0005, 0.002]),
    seed=st.integers(0, 999),
)
some_examples = settings(max_examples=15, deadline=None)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("recordings") / "cut.csv"


def assert_is_the_cut(stroke, trial, peak_n, sign=1):
    depth = np.linspace(0, 1, 10_001)
    work_j = np.trapezoid(SHAPES[trial.shape](depth), depth) * trial.peak_n * trial.depth_mm / 1e3
    assert stroke.flags == ()
    assert stroke.peak_force_n == pytest.approx(peak_n, rel=0.01)
    assert stroke.work_j == pytest.approx(work_j, rel=0.025)
    assert sign * stroke.contact_mm / trial.depth_mm == pytest.approx(1, abs=0.025)
    assert sign * stroke.fracture_mm / trial.depth_mm == pytest.approx(2, abs=0.025)


@some_examples
@given(TRIALS, st.booleans(), st.none() | st.floats(0, 0.8))
def test_a_cut_survives_cropping_at_contact_and_at_the_break(file, trial, at_contact, left_share):
    rows = trial.from_contact(trial.rows()) if at_contact else trial.rows()
    rows = rows if left_share is None else trial.until_break(rows, left_share)
    [stroke] = played(write_rows(file, rows))
    assert_is_the_cut(stroke, trial, rows.force_n.max())


@some_examples
@given(TRIALS, st.floats(0.05, 0.2), st.floats(0.01, 0.04))
def test_a_cut_survives_logging_by_change(file, trial, travel_share, force_share):
    rows = trial.by_change(trial.rows(), travel_share, force_share)
    [stroke] = played(write_rows(file, rows))
    assert_is_the_cut(stroke, trial, rows.force_n.max())


@some_examples
@given(
    TRIALS,
    st.floats(0.3, 50),
    st.floats(0.05, 0.5),
    st.integers(-3, 3),
    st.booleans(),
    st.sampled_from([1, -1]),
)
def test_a_cut_survives_an_end_stop(file, trial, height, width_share, lag, returns, sign):
    time_s, position_mm, force_n = trial.with_stop(trial.rows(), height, width_share, lag, returns)
    [stroke] = played(write_rows(file, (time_s, sign * position_mm, force_n)))
    assert_is_the_cut(stroke, trial, trial.rows().force_n.max(), sign)


def test_a_press_that_eases_off_on_its_stop_has_not_broken_it(file):
    time_s, position_mm, force_n = SHEET.with_stop(SHEET.rows(), 6, 0.2, returns=False)
    easing = (
        time_s[-1] + np.arange(1, 81) / 100,
        np.full(80, position_mm[-1]),
        np.linspace(48_000, 30_000, 80),
    )
    assert_is_the_cut(*played(write_rows(file, (time_s, position_mm, force_n), easing)), SHEET, 8000)


def test_tests_that_follow_each_other_with_no_way_up_are_each_whole(file):
    rows = SHEET.until_break(SHEET.from_contact(SHEET.rows()), 0.6)
    strokes = played(write_rows(file, rows, rows, rows))
    assert len(strokes) == 3
    for stroke in strokes:
        assert_is_the_cut(stroke, SHEET, 8000)


def test_a_test_that_starts_at_a_preload_is_drawn_back_to_its_contact(file):
    rows = SHEET.rows().take(slice(SHEET.samples + 5, None))
    assert_is_the_cut(*played(write_rows(file, rows)), SHEET, 8000)


@pytest.mark.parametrize("shape", ["brittle", "plies"])
def test_a_peak_in_the_last_row_is_read_and_is_no_stop(file, shape):
    trial = Trial(shape)
    rows = trial.rows().take(slice(2 * trial.samples + 1))
    [stroke] = played(write_rows(file, rows))
    assert stroke.peak_force_n == pytest.approx(rows.force_n.max(), rel=0.002)
    assert (stroke.flags, stroke.work_j) == (("no_fracture",), None)


@pytest.mark.parametrize(("first", "flags"), [(20, ()), (260, ()), (180, ("lost_samples",))])
def test_a_hole_counts_only_inside_the_cut(file, first, flags):
    [stroke] = played(write_rows(file, SHEET.rows().take(np.r_[:first, first + 25 : 300])))
    assert stroke.flags == flags


def test_strokes_that_are_left_out_are_counted_with_cause_and_cure(tmp_path):
    whole = write_rows(tmp_path / "a.csv", SHEET.rows())
    short = write_rows(tmp_path / "b.csv", SHEET.rows().take(slice(220)))
    outcome = bladewatch("replay", whole, short, short, *JOB)
    assert "Left 2 of 3 strokes out of the wear, first stroke 2: the force does not fall" in outcome.err
    assert "Record on past the break" in outcome.err


def test_a_stop_that_was_taken_away_is_told(file):
    write_rows(file, SHEET.with_stop(SHEET.rows(), 3, 0.2))
    assert "load of 24,000 N at the end of the travel as an end stop" in bladewatch("replay", file, *JOB).err


TRAVEL_MM = np.linspace(0, 4, 400)
STOP_N = np.maximum(TRAVEL_MM - 3.7, 0) * 60_000
SLOPE_N = np.maximum(TRAVEL_MM - 1, 0) * 2000
# Sheet that yields under a soft frame, which springs back as steeply as it was loaded.
YIELDING_N = 8000 * np.tanh(np.maximum(TRAVEL_MM - 2, 0) * 1.5)
FRAME_N = np.maximum(YIELDING_N[-1] + (TRAVEL_MM - 4) * 8000, 0)


def down_and_up(down_n, up_n, lag=0):
    force_n = np.roll(np.append(down_n, up_n[::-1]), lag) + np.random.default_rng(0).normal(0, 10, 800)
    return Rows(np.arange(800) / 1000, np.append(TRAVEL_MM, TRAVEL_MM[::-1]), force_n)


@pytest.mark.parametrize("lag", [-3, 0, 3])
@pytest.mark.parametrize(
    ("down_n", "up_n"),
    [(STOP_N, STOP_N), (SLOPE_N, SLOPE_N), (STOP_N**1.5, STOP_N**1.5)],
    ids=["stop", "spring", "pad"],
)
def test_a_steady_rise_that_springs_back_is_a_stop_and_no_cut(file, down_n, up_n, lag):
    outcome = bladewatch("replay", write_rows(file, *[down_and_up(down_n, up_n, lag)] * 2), *JOB, "--json")
    assert (outcome.status, outcome.out.count('"dry_stroke"')) == (2, 2)
    assert "shows no cut" in outcome.err


@pytest.mark.parametrize("lag", [-3, 0, 3])
def test_a_stop_after_a_steady_rise_is_never_the_peak(file, lag):
    strokes = played(write_rows(file, *[down_and_up(SLOPE_N + STOP_N, STOP_N, lag)] * 2))
    assert [stroke.peak_force_n for stroke in strokes] == pytest.approx(
        [SLOPE_N[STOP_N == 0][-1]] * 2, rel=0.05
    )


@pytest.mark.parametrize(("down_n", "up_n"), [(SLOPE_N, STOP_N / 3), (YIELDING_N, FRAME_N)])
def test_a_cut_that_does_not_break_is_no_stop_even_after_one(file, down_n, up_n):
    dry, cut = played(write_rows(file, down_and_up(STOP_N / 2, STOP_N / 2), down_and_up(down_n, up_n)))
    assert (dry.flags, cut.flags) == (("empty",), ("no_fracture",))
    assert cut.peak_force_n == pytest.approx(down_n[-1], rel=0.01)


def test_a_rise_with_no_way_up_does_not_go_into_the_wear_in_silence(tmp_path):
    job = tmp_path / "job.toml"
    job.write_text('name = "a"\nprocess = "learned"\n[wear]\nsignal = "peak_force"\nlimit_rise_pct = 15\n')
    path = write_rows(tmp_path / "a.csv", down_and_up(STOP_N, STOP_N).take(slice(400)))
    assert "If that load is an end stop's, it says nothing" in bladewatch("replay", path, "--job", job).err


def test_a_flicker_over_a_dead_band_is_no_cut_and_can_still_be_drawn(tmp_path):
    force_n = np.zeros(900)
    force_n[[700, 701, 899]] = 20
    path = write_rows(tmp_path / "a.csv", (np.arange(900), np.arange(900) // 2 * 0.005, force_n))
    outcome = bladewatch("replay", path, *JOB, "--plot", tmp_path / "a.svg")
    assert (outcome.status, "shows no cut" in outcome.err) == (2, True)
    assert (tmp_path / "a.svg").stat().st_size > 10_000


@pytest.mark.parametrize("creep_mm", [0, 0.3])
def test_tiny_load_cycles_are_called_so(file, creep_mm):
    time_s = np.arange(600) / 100
    load = (1 - np.cos(2 * np.pi * time_s)) / 2
    write_rows(file, (time_s, 0.03 * load + creep_mm * time_s / 60, 50 + 900 * load))
    assert "6 load cycles are too short to be strokes" in bladewatch("replay", file, *JOB).err


def crank_strokes(rate_hz, ring_hz):
    """Angle and rows of three turns of a press with a stroke of 60 mm and a rod of 200 mm."""
    time_s = np.arange(0, 1.2, 1 / rate_hz)
    angle = 2 * np.pi * time_s / 0.4 % (2 * np.pi)
    # The ram hangs on the rod from the crank's pin.
    position_mm = -30 * np.cos(angle) + np.sqrt(200**2 - (30 * np.sin(angle)) ** 2) - 170
    depth, down = (position_mm - 56) / 1.5, angle < np.pi
    broken = down & (depth > 1)
    since_s = np.where(broken, time_s % 0.4 - time_s[broken.argmax()] + 0.4 / rate_hz, 0)
    ring = np.cos(2 * np.pi * ring_hz * since_s) * 0.5 ** (2 * ring_hz * since_s)
    force_n = np.where(down & (depth > 0), 20_000 * np.where(broken, ring * 0.8, SHAPES["sheet"](depth)), 0)
    force_n -= np.where(~down & (depth > 0), 1500 * np.sin(np.pi * (position_mm - 56) / 4), 0)
    force_n += np.random.default_rng(0).normal(0, 60, len(time_s))
    return np.degrees(angle), Rows(time_s, position_mm, force_n)


@pytest.mark.parametrize("angle_step_deg", [None, 0.01, 1])
@pytest.mark.parametrize("ring_hz", [300, 1200])
def test_both_pulls_on_a_crank_press_by_travel_or_by_angle(tmp_path, angle_step_deg, ring_hz):
    angle_deg, rows = crank_strokes(10_000, ring_hz)
    path, press = tmp_path / "a.csv", tmp_path / "press.toml"
    press.write_text("[crank]\nstroke_mm = 60\nrod_mm = 200\n", encoding="utf-8")
    if angle_step_deg:
        write_rows(path, rows._replace(position_mm=np.round(angle_deg / angle_step_deg) * angle_step_deg))
        path.write_text(path.read_text().replace("position_mm", "angle_deg"))
        assert "[crank]" in bladewatch("replay", path, *JOB).err
    else:
        write_rows(path, rows)
    strokes = bladewatch("replay", path, *JOB, "--press", press, "--json").records("stroke")
    assert [each["reverse_force_n"] for each in strokes] == pytest.approx([REVERSE_N] * 3, rel=0.03)
    assert [each["stripping_force_n"] for each in strokes] == pytest.approx([1500] * 3, rel=0.06)
    assert [each["contact_mm"] for each in strokes] == pytest.approx([56] * 3, abs=0.03)
    assert [each["speed_mm_s"] for each in strokes] == pytest.approx([229] * 3, rel=0.03)


@pytest.mark.parametrize(("rate_hz", "ring_hz"), [(500, 300), (2000, 650), (2000, 900)])
def test_ringing_that_the_rate_cannot_follow_is_unknown(file, rate_hz, ring_hz):
    strokes = played(write_rows(file, crank_strokes(rate_hz, ring_hz)[1]))
    assert [each.reverse_force_n for each in strokes] == [None] * 3
    assert [each.stripping_force_n for each in strokes] == pytest.approx([1500] * 3, rel=0.15)


def test_pulls_are_unknown_without_tension_or_without_the_way_up(file):
    rows = crank_strokes(10_000, 300)[1]
    clipped = played(write_rows(file, rows._replace(force_n=rows.force_n.clip(0))))
    assert {(each.reverse_force_n, each.stripping_force_n) for each in clipped} == {(None, None)}
    [stroke] = played(write_rows(file, rows.take(slice(2000))))
    assert (stroke.reverse_force_n > 0, stroke.stripping_force_n) == (True, None)
