"""One short story for each way in which a shop differs from a steady world."""

import numpy as np
import pytest

from bladewatch.jobs.loading import parse_job
from bladewatch.wear.settings import wear_settings
from bladewatch_core import codes
from bladewatch_core.protocol.packing import pack_fields
from bladewatch_core.wear.tracker import Tracker

OK, WARN, REPLACE = codes.STATE_OK, codes.STATE_WARN, codes.STATE_REPLACE


def learned(keys=""):
    """Worn at +30 % of the peak, unless the keys say otherwise."""
    return wear_settings(parse_job(f'process = "learned"\n[wear]\n{keys}', "test"))


class Run:
    def __init__(self, settings=None, noise=0.012, seed=0):
        self.tracker = Tracker(settings or learned())
        self.states, self.flags = [], []
        self._noise, self._random = noise, np.random.default_rng(seed)

    def cut(self, levels, **beside):
        for at, level in enumerate(levels):
            signal = round(2e7 * level * np.exp(self._random.normal(0, self._noise)))
            seen = {name: round(values[at]) for name, values in beside.items()}
            self.flags.append(self.tracker.update(signal, **seen))
            self.states.append(self.tracker.state)
        return self

    @property
    def wear_pct(self):
        wear_ppm = self.tracker.estimate()[0]
        return None if wear_ppm is None else wear_ppm / 1e4

    def first(self, state):
        return self.states.index(state) + 1

    def raised(self, flag):
        return any(flags & flag for flags in self.flags)


def rising(strokes, life, rise=0.3):
    return 1 + rise * np.arange(1, strokes + 1) / life


def after_breaks(strokes, share, every=450):
    return 1 + share * np.exp(-(np.arange(strokes) % every) / 70)


# A force that climbs in the first strokes looks like a run-in, and brings `replace` early.
@pytest.mark.parametrize(("share", "earliest"), [(0.05, 3200), (-0.05, 2200)])
def test_warm_up_hides_no_wear_and_condemns_no_blade(share, earliest):
    assert earliest < Run().cut(rising(4200, 4000) * after_breaks(4200, share)).first(REPLACE) <= 4000
    assert max(Run().cut(after_breaks(4200, share)).states) == OK


def test_a_clock_shows_what_a_pause_does():
    strokes = np.arange(3000)
    clock_ms = 1 + 2000 * strokes + 3_600_000 * (strokes // 300)
    run = Run(noise=0.004).cut(rising(3000, 6000) * after_breaks(3000, 0.06, 300), clock_ms=clock_ms)
    assert run.wear_pct == pytest.approx(50, abs=6)
    assert sum(bool(flags & codes.FLAG_LOT_CHANGE) for flags in run.flags[900:]) <= 2


@pytest.mark.parametrize(
    "set_up",
    [np.linspace(0.1, 1, 10), np.linspace(0.33, 1, 50), [0.6] * 45, [1.4] * 30, np.linspace(1.3, 1, 40)],
    ids=["threading", "slow", "low", "high", "falling"],
)
def test_set_up_strokes_are_no_baseline(set_up):
    run = Run().cut([*set_up, *[1] * 600])
    assert max(run.states) == OK
    assert run.wear_pct < 12
    assert run.cut(rising(1600, 1500)).states[-1] == REPLACE


@pytest.mark.parametrize(
    ("keys", "latest"), [("life_strokes = 130\nlimit_rise_pct = 200", 100), ("limit_rise_pct = 200", 115)]
)
def test_a_life_of_a_hundred_strokes_is_caught_stated_or_not(keys, latest):
    assert 75 < Run(learned(keys)).cut(rising(120, 100, 2)).first(REPLACE) <= latest


@pytest.mark.parametrize("doubling_strokes", [60, 75])
def test_a_signal_that_keeps_jumping_up_is_wear(doubling_strokes):
    run = Run().cut([*[1] * 900, *(1 + np.arange(150) / doubling_strokes)])
    assert 900 < run.first(REPLACE) < 900 + doubling_strokes
    assert run.states[-1] == REPLACE


@pytest.mark.parametrize("jam_strokes", [30, 60, 300, 450])
def test_a_jam_alarms_and_leaves_no_wear(jam_strokes):
    run = Run().cut([*[1] * 900, *np.linspace(1, 1.5, jam_strokes), *[1] * 300])
    assert run.raised(codes.FLAG_CHIPPED_OR_WRONG_MATERIAL) or REPLACE in run.states
    assert (run.states[-1], run.wear_pct) == (OK, pytest.approx(0, abs=12))


@pytest.mark.parametrize("levels", [(1, 1.45, 0.7), (0.7, 1, 1.45), (1.45, 0.7, 1)])
@pytest.mark.parametrize("run_strokes", [40, 100])
def test_outlines_that_nobody_announced_are_asked_about_and_not_condemned(levels, run_strokes):
    run = Run().cut(np.tile(np.repeat(levels, run_strokes), 5))
    assert REPLACE not in run.states
    assert run.flags[-1] & codes.FLAG_JOB_MAY_HAVE_CHANGED
    assert not run.raised(codes.FLAG_EMPTY)
    assert run.wear_pct < 25


@pytest.mark.parametrize(
    "after",
    [[1.34] * 300, np.repeat(1.05 ** np.arange(1, 8), 250), [*np.linspace(1, 1.36, 100), *[1.36] * 300]],
)
@pytest.mark.parametrize("lot_sd_pct", [0.5, 3])
def test_a_lasting_rise_past_the_limit_always_alarms(after, lot_sd_pct):
    run = Run(learned(f"lot_sd_pct = {lot_sd_pct}")).cut([*[1] * 500, *after])
    assert run.states[-1] == REPLACE


def test_the_second_opinion_alarms_where_the_filter_sees_only_a_lot():
    run = Run(learned("lot_sd_pct = 15")).cut([*[1] * 500, *[1.5] * 500])
    assert run.tracker.channel.signal.wear()[0] < run.tracker.limit.rise // 2
    assert (run.states[-1], run.wear_pct) == (REPLACE, pytest.approx(167, abs=15))


def test_a_signal_that_falls_tells_no_wear():
    run = Run().cut(np.linspace(1, 0.75, 1200))
    assert run.flags[-1] == codes.FLAG_SIGNAL_FALLS | codes.FLAG_BY_COUNT
    assert (run.states[-1], run.wear_pct) == (codes.STATE_LEARNING, None)


@pytest.mark.parametrize(("levels", "noise"), [(np.linspace(1, 0.7, 2000), 0.01), ([1] * 2000, 0.3)])
def test_where_the_signal_cannot_tell_the_count_does(levels, noise):
    run = Run(learned("life_strokes = 2000"), noise).cut(levels)
    assert run.flags[-1] & codes.FLAG_BY_COUNT
    assert 1300 < run.first(REPLACE) < 2000
    assert run.wear_pct == pytest.approx(100, abs=1)


def test_a_job_s_count_is_due_whatever_the_signal_says():
    run = Run(learned("replace_at_strokes = 500")).cut([1] * 500)
    assert (run.first(WARN), run.first(REPLACE), run.wear_pct) == (350, 500, 100)
    assert run.flags[-1] & codes.FLAG_COUNT_REACHED


def test_a_usual_life_that_is_long_past_is_said_so():
    run = Run(learned("life_strokes = 2000")).cut(rising(3200, 80_000))
    assert run.flags[-1] == codes.FLAG_PAST_USUAL_LIFE
    assert run.wear_pct is None


def test_an_edited_limit_applies_to_the_wear_already_made():
    run = Run().cut(rising(1000, 2000))
    half_pct = run.wear_pct
    run.tracker.change_job(learned("limit_rise_pct = 15"))
    assert (run.tracker.state, run.wear_pct) == (REPLACE, pytest.approx(2 * half_pct, rel=0.01))
    run.tracker.change_job(learned())
    assert (run.tracker.state, run.wear_pct) == (OK, pytest.approx(half_pct, rel=0.01))


@pytest.mark.parametrize(("jobs", "run_strokes"), [(3, 50), (3, 15), (2, 1), (20, 12)])
def test_each_job_keeps_its_baseline(jobs, run_strokes):
    run, levels, wear = Run(), np.geomspace(0.4, 2.5, jobs), rising(2400, 2400)
    for turn in range(2400 // run_strokes):
        run.tracker.change_job(run.tracker.job | {"key": 1 + turn % jobs})
        run.cut(levels[turn % jobs] * wear[turn * run_strokes :][:run_strokes])
    assert 1850 < run.first(REPLACE) <= 2400
    assert not run.raised(codes.FLAG_CHIPPED_OR_WRONG_MATERIAL)
    assert len(pack_fields(run.tracker.dump())) < 1200


def test_going_back_to_a_job_measures_the_wear_since():
    first, other = learned(), learned() | {"key": 7}
    run = Run(first).cut(rising(400, 4000))
    run.tracker.change_job(other)
    run.tracker.count(2000)
    run.tracker.change_job(first)
    assert run.cut([1.24] * 100).wear_pct == pytest.approx(80, abs=12)


@pytest.mark.parametrize(("cause", "power"), [("height_um", 1), ("height_um", 0.4), ("speed_um_s", -0.3)])
@pytest.mark.parametrize("run_strokes", [1, 60])
def test_what_height_and_speed_do_is_learned(cause, power, run_strokes):
    shares = np.repeat(np.random.default_rng(1).uniform(0.6, 1.3, 2400), run_strokes)[:2400]
    run = Run().cut(rising(2400, 2400) * shares**power, **{cause: 20_000 * shares})
    assert 1800 < run.first(REPLACE) <= 2400


@pytest.mark.parametrize(("peak_rise", "coil_sd"), [(0.02, 0.05), (0.15, 0.005)])
def test_work_is_read_beside_the_peak(peak_rise, coil_sd):
    coils = np.repeat(np.random.default_rng(2).normal(1, coil_sd, 15), 200)
    run = Run(learned('signal = "work"\nlimit_rise_pct = 15'), noise=0.005)
    run.cut(coils * rising(3000, 3000, 0.15), peak=1e7 * coils * rising(3000, 3000, peak_rise))
    assert 2000 < run.first(REPLACE) <= 3000


@pytest.mark.parametrize("rise", [0.15, 0.8])
def test_marks_teach_the_limit_and_a_blade_changed_early_does_not_lower_it(rise):
    run = Run()
    for life in (900, 1100, 1000):
        run.cut(rising(life, life, rise)).tracker.mark_worn()
        assert (run.tracker.state, run.wear_pct >= 100) == (REPLACE, True)
        run.tracker.new_blade()
    run.cut(rising(300, 1000, rise)).tracker.new_blade()
    run.states.clear()
    assert 830 < run.cut(rising(1000, 1000, rise)).first(REPLACE) <= 1000


def test_marks_on_a_signal_that_never_rises_teach_the_count():
    run = Run()
    for life in (900, 1100):
        run.cut([1] * life).tracker.mark_worn()
        run.tracker.new_blade()
    run.states.clear()
    assert 650 < run.cut([1] * 1000).first(REPLACE) < 1000
    assert run.flags[-1] & codes.FLAG_BY_COUNT


def test_a_mark_can_be_taken_back():
    run = Run().cut(rising(600, 2000))
    run.tracker.mark_worn()
    run.cut(rising(800, 2000)[600:])
    assert run.tracker.take_back()
    assert (run.tracker.state, run.wear_pct) == (OK, pytest.approx(40, abs=6))
    assert not run.tracker.take_back()


def test_a_baseline_carries_over_a_sharpening_and_gives_way_to_another_die():
    doubts = []
    run = Run(learned("lot_sd_pct = 3"))
    for life in range(4):
        lots = np.repeat(np.random.default_rng(life).normal(1, 0.03, 6), 200)
        doubts.append(run.cut(rising(1200, 1500) * lots).tracker.estimate()[1])
        run.tracker.new_blade()
    assert doubts[-1] < 0.85 * doubts[0]
    assert run.cut(1.6 * rising(750, 1500)).wear_pct == pytest.approx(50, abs=10)


@pytest.mark.parametrize("first_move", [3, 20, 45, 200])
def test_other_sensors_lose_no_wear_however_early_and_often(first_move):
    run, levels = Run(learned("limit_rise_pct = 200")), rising(420, 400, 2)
    run.cut(levels[:first_move])
    for move, start in enumerate(range(first_move, 420, 45)):
        run.tracker.rescale()
        run.cut((1.06, 0.5)[move % 2] * levels[start : start + 45])
    assert 300 < run.first(REPLACE) <= 400
