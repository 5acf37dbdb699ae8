import time
from dataclasses import replace
from statistics import mean

import pytest

from bladewatch.store import strokes as strokes_module
from bladewatch.store.rows import Action
from bladewatch.strokes import from_board
from bladewatch_core.protocol.packing import unpack
from tests.support.records import Feeder


def test_a_stroke_reads_back_as_the_board_sent_it(store, feeder):
    record = feeder.stroke_record(42.5, flags=("double", "outlier"), inverse_1=31_500, rate_ppb=1234)
    feeder.deliver([record])
    (stored,) = store.strokes.recent(feeder.board_id)
    assert stored.stroke == from_board(unpack(record.body), {"edge_um": 31.5})
    assert (stored.journal_id, stored.record_id, stored.job_crc) == (7, 1, feeder.job_crc)
    assert stored.at == pytest.approx(feeder.started_at + 1, abs=1e-3)


def test_history_is_spread_evenly_from_first_to_last(store, feeder):
    feeder.wear(301, 50)
    life = store.blades.mounted(feeder.board_id)

    def numbers(points):
        return [stored.stroke.stroke for stored in store.strokes.history(life.id, points)]

    assert numbers(4) == [1, 101, 201, 301]
    assert numbers(1) == [301]
    assert numbers(1000) == list(range(1, 302))


def test_history_takes_the_later_stroke_where_a_reset_repeated_a_number(store, feeder):
    feeder.wear(10, 10)
    feeder.strokes, feeder.boot = 6, 2
    feeder.wear(2, 12, from_pct=10)
    history = store.strokes.history(store.blades.mounted(feeder.board_id).id)
    assert [(each.stroke.stroke, each.boot) for each in history[-3:]] == [(6, 1), (7, 2), (8, 2)]


def test_streams_counts_and_tallies_agree_with_the_strokes_for_any_period(store, feeder, monkeypatch):
    monkeypatch.setattr(strokes_module, "_PAGE_ROWS", 7)
    other = Feeder(store, feeder.job, "ffeeddccbbaa", interval_s=11)
    feeder.interval_s = 17
    for blade in range(2):
        for step in range(10):
            feeder.wear(5, 10 * step + 10, from_pct=10 * step)
            other.stroke(flags=("double",) if step % 3 else ())
        if not blade:
            feeder.event("new_blade")
    everything = store.strokes.after(0, 1000)
    assert len(everything) == 120
    start, life_id = feeder.started_at, everything[0].life_id
    for since, until in [(0, 2000), (100, 130), (250, 1333.3), (17, 34), (600, 600), (1500, 9000)]:
        period = {"since": start + since, "until": start + until}
        inside = [each for each in everything if period["since"] <= each.at < period["until"]]
        own = [each for each in inside if each.board_id == feeder.board_id]
        of_life = [each for each in own if each.life_id == life_id]
        for wanted, only in [
            (inside, {}),
            (own, {"board_id": feeder.board_id}),
            (of_life, {"life_id": life_id}),
        ]:
            assert list(store.strokes.each(**only, **period)) == wanted
            assert store.strokes.count(**only, **period) == len(wanted)
        tally, peaks_n = store.strokes.tally(feeder.board_id, **period), [s.stroke.peak_force_n for s in own]
        assert tally.in_warn == sum(each.stroke.state == "warn" for each in own)
        assert (tally.min_peak_force_n, tally.max_peak_force_n) == (
            min(peaks_n, default=None),
            max(peaks_n, default=None),
        )
        assert tally.mean_peak_force_n == (pytest.approx(mean(peaks_n)) if own else None)
    assert store.strokes.tally(other.board_id).flagged == 12


def steps_of(store, read):
    """SQLite's own count of its work, which no machine's speed can blur."""
    steps = []
    with store.transaction():
        store.database._writer.set_progress_handler(lambda: steps.append(1), 10)
        read()
        store.database._writer.set_progress_handler(None, 0)
    return len(steps)


def test_reads_do_no_more_work_in_a_file_twenty_times_as_large(store, feeder):
    feeder.interval_s = 10
    feeder.wear(100, 10)
    board_id, last = feeder.board_id, store.strokes.recent(feeder.board_id, 1)[0]
    start = feeder.started_at
    reads = {
        "presses": store.presses.all,
        "history": lambda: store.strokes.history(last.life_id, 20),
        "recent": lambda: store.strokes.recent(board_id),
        "sample": lambda: store.strokes.sample(board_id, start, start + 900, 20),
        "shift": lambda: store.strokes.tally(board_id, start + 100, start + 900),
        "stream": lambda: list(store.strokes.each(since=start, until=start + 100)),
        "span": store.strokes.span,
        "pace": lambda: store.strokes.intervals_s(store.strokes.recent(board_id, 1)[0], 20),
    }
    small = {name: steps_of(store, read) for name, read in reads.items()}
    with store.transaction():
        for number in range(101, 2001):
            store.strokes.add(replace(last, at=last.at + number, stroke=replace(last.stroke, stroke=number)))
        store.blades.update_life(last.life_id, strokes=2000)
    for name, read in reads.items():
        assert steps_of(store, read) <= 1.2 * small[name] + 3, name


def test_old_curves_are_thinned_and_no_stroke_is_lost(store, feeder):
    old = Feeder(store, feeder.job, "0102030405aa", age_s=8 * 86_400)
    old.wear(149, 20)
    old.stroke(flags=("double",))
    feeder.wear(10, 5)
    Feeder(store, feeder.job).recorder.work(0)

    def with_curves(board_id):
        return [each.stroke.stroke for each in store.strokes.recent(board_id, 999) if each.stroke.curve]

    assert with_curves(old.board_id) == [1, 101, 150]
    assert len(with_curves(feeder.board_id)) == 10
    assert store.strokes.count() == 160


def test_presses_come_most_urgent_first(store, feeder):
    for digit, wear_pct in enumerate([30, 99, 60, 85]):
        Feeder(store, feeder.job, f"aa000000000{digit}").wear(40, wear_pct)
    assert [press.board_id[-1] for press in store.presses.all()] == ["1", "3", "2", "0"]


def test_a_killed_monitors_link_goes_stale(store, feeder):
    feeder.stroke()
    live = store.presses.get(feeder.board_id).live
    assert live.linked
    store.presses.set_live(feeder.board_id, replace(live, seen_at=time.time() - 60))
    assert not store.presses.get(feeder.board_id).live.linked


def test_an_action_is_claimed_once_and_never_after_its_asker_gave_up(store, feeder):
    feeder.stroke()
    fresh, late, withdrawn = (
        store.actions.add(feeder.board_id, Action("new_lot"), "test", patience_s)
        for patience_s in (99, -1, 99)
    )
    assert store.actions.withdraw(withdrawn.id)
    assert store.actions.waiting() == [fresh]
    assert [store.actions.claim(each.id) for each in (fresh, fresh, late, withdrawn)] == [True] + [False] * 3
    assert not store.actions.withdraw(fresh.id)
    assert [each.state for each in store.actions.list()] == ["expired", "expired", "sending"]
