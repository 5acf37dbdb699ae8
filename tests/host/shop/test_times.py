"""Times and gaps are true, through wrong clocks, sleep and runs that nobody saw."""

import time
from unittest.mock import patch

import pytest

from bladewatch_core.protocol import messages
from tests.support.records import Feeder
from tests.support.workshop import TrueBlade, Workshop

YEAR_S = 365 * 86_400


def stroke_under_a_wrong_clock(feeder, error_s):
    feeder.started_at += error_s
    with patch("time.time", return_value=time.time() + error_s):
        feeder.stroke()
    feeder.started_at -= error_s


@pytest.mark.parametrize("error_s", [YEAR_S, -YEAR_S, 3600])
def test_a_clock_that_is_wrong_for_one_stroke_leaves_no_wrong_time(store, job, error_s):
    feeder = Feeder(store, job, age_s=60)
    feeder.stroke()
    stroke_under_a_wrong_clock(feeder, error_s)
    feeder.wear(2, 10)
    strokes = list(store.strokes.each())
    assert [each.at - feeder.started_at for each in strokes] == pytest.approx([1, 2, 3, 4], abs=1e-3)
    assert all(each.at_exact for each in strokes)
    assert store.strokes.tally(feeder.board_id, feeder.started_at - 900, time.time() + 900).strokes == 4
    assert store.strokes.tally(feeder.board_id).strokes == 4


@pytest.mark.parametrize("error_s", [YEAR_S, -YEAR_S, 3600])
def test_events_alarms_and_changes_of_blade_are_redated_with_the_strokes(store, job, error_s):
    feeder = Feeder(store, job, age_s=60)
    feeder.stroke()
    feeder.event("new_lot")
    feeder.started_at += error_s
    with patch("time.time", return_value=time.time() + error_s):
        feeder.stroke(99)
        feeder.event("new_blade")
    feeder.started_at -= error_s
    feeder.stroke()

    def seconds(*times):
        return [at and round(at - feeder.started_at, 3) for at in times]

    events = [(event.kind, *seconds(event.at)) for event in store.events.list()]
    assert events == [("mounted", 1), ("lot", 1), ("removed", 2), ("mounted", 2)]
    [alarm] = store.alarms.list()
    assert (alarm.kind, *seconds(alarm.raised_at, alarm.cleared_at)) == ("replace", 2, 2)
    for stints in (store.blades.lives(), store.mountings.on_press(feeder.board_id)[::-1]):
        assert [seconds(each.started_at, each.ended_at) for each in stints] == [[1, 2], [2, None]]


def test_later_times_are_right_even_if_the_board_restarts_before_the_clock_is(store, feeder):
    stroke_under_a_wrong_clock(feeder, YEAR_S)
    feeder.boot = 2
    feeder.wear(2, 10)
    assert [each.at - feeder.started_at for each in store.strokes.each()][1:] == pytest.approx(
        [2, 3], abs=1e-3
    )
    assert store.presses.get(feeder.board_id).last.stroke.stroke == 3
    life_id = store.blades.mounted(feeder.board_id).id
    assert [each.stroke.stroke for each in store.strokes.each(life_id=life_id)] == [1, 2, 3]


def test_strokes_cut_while_the_monitor_slept_have_their_own_times(job, tmp_path):
    with Workshop(tmp_path, job) as shop:
        shop.add_press("press", 1, TrueBlade("A", 500))
        place, start = shop.places["press"], time.time()
        with patch("time.time", lambda: start + place.bench.now_s):
            shop.start_monitor()
            shop.cut("press", 2)
            place.bench.press.start(20)
            # The port buffers what the board says until it takes its host for gone.
            for _ in range(250):
                place.link._serial.step()
            place.conversation.step()
            shop.catch_up()
        strokes = list(shop.store.strokes.each())
        assert len(strokes) == 22
        for stored, truth in zip(strokes, place.bench.press.truth, strict=True):
            assert (stored.at - start, stored.at_exact) == (pytest.approx(truth.end_s, abs=1), True)


def test_strokes_of_a_run_that_no_monitor_saw_are_counted_apart(store, feeder):
    unseen = [feeder.stroke_record() for _ in range(3)]
    feeder.boot = 2
    feeder.deliver_all(unseen)
    feeder.stroke()
    for period in [(), (feeder.started_at - 1, feeder.started_at + 9)]:
        tally = store.strokes.tally(feeder.board_id, *period)
        assert (tally.strokes, tally.untimed) == (4, 3)


def test_a_gap_across_a_boot_and_a_change_of_blade_is_in_strokes_on_the_old_firmware_too(store, feeder):
    feeder.wear(5, 10)
    for _ in range(4):
        feeder.stroke_record()
    feeder.event_record("new_blade")
    for _ in range(6):
        feeder.stroke_record()
    feeder.record_id, feeder.boot = feeder.record_id + 256, 2
    feeder.event("boot", messages.RESET_POWER_ON)
    feeder.stroke()
    assert [event.value for event in store.events.list(kinds=["gap"])] == [10]
    assert [life.strokes for life in store.blades.lives()] == [5, 7]
