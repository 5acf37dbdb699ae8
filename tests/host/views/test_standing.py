import time
from dataclasses import replace

import pytest

from bladewatch.store.rows import Alarm, Life, Live, PressView, StoredForecast
from bladewatch.views.language import language
from bladewatch.views.standing import LOOKS, standing
from bladewatch.views.templating import piece
from bladewatch.wear.forecast import Fan, Quantiles
from tests.support.shop import add_press

NOW = 1_800_000_000
FORECAST = StoredForecast(500, NOW, Quantiles(200, 300, 400), Quantiles(2, 3, 4), 0.01, Fan())
LIFE = Life(1, 1, "K-17", "a1", 1, 1, NOW - 9000, None, None, None, 500, 62.0, 44.8, "ok")


def stands(forecast=FORECAST, alarms=(), is_stored=False, **live):
    said = Live(**{"linked": True, "seen_at": NOW - 1, "state": "ok", "permit": True} | live)
    press = PressView("a1", "Press", said, None, LIFE, None, forecast, alarms, None, None, None, False)
    return standing(press, language("en"), NOW, is_stored)


@pytest.mark.parametrize(
    ("live", "look", "causes"),
    [
        ({}, "ok", ()),
        ({"seen_at": NOW - 7}, "stale", ("Silent for 7\u00a0s", "Last known: OK")),
        (
            {"linked": False, "seen_at": NOW - 300, "state": "replace"},
            "lost",
            ("Silent for 5\u00a0min", "Last known: Change now"),
        ),
        (
            {"trip": "double_sheet", "state": "warn", "permit": False},
            "stopped",
            ("Double sheet", "Change soon"),
        ),
        ({"fault": "force_open_loop"}, "fault", ("Force sensor disconnected",)),
        ({"state": "replace", "permit": False}, "replace", ("Run permit is off",)),
        ({"test_mode": True}, "ok", ("Test mode",)),
        ({"backlog": 1500}, "ok", ("Catching up on 1,500\u00a0strokes",)),
        ({"state": "state_9"}, "fault", ()),
    ],
)
def test_a_tile_says_what_is_wrong(live, look, causes):
    tile = stands(**live)
    assert (tile.look, tile.causes) == (look, causes)


def test_a_stored_press_keeps_its_last_state_but_never_its_colour():
    tile = stands(is_stored=True, linked=False, state="warn")
    assert (tile.look, tile.sign, tile.is_live) == ("stored", "warn", False)


def test_time_left_is_the_cautious_figure_and_falls_back_on_strokes():
    assert (stands().least_left, stands().likely_left) == ("2\u00a0h", "likely 3\u00a0h")
    assert stands(replace(FORECAST, remaining_hours=Quantiles())).least_left == "200\u00a0strokes"
    assert (stands(None).least_left, stands(None).likely_left) == ("—", "")


@pytest.mark.parametrize("state", ["ok", "learning"])
@pytest.mark.parametrize(
    ("strokes", "hours", "headline"),
    [((0, 300), (0, 3), "3\u00a0h"), ((20, 300), (1e-4, 1), "60\u00a0min"), ((1, 2), (None, None), "—")],
)
def test_a_calm_tile_never_leads_with_nothing_left(state, strokes, hours, headline):
    forecast = replace(FORECAST, remaining=Quantiles(*strokes), remaining_hours=Quantiles(*hours))
    tile = stands(forecast, state=state)
    assert (tile.least_left, tile.leads_with_likely, tile.likely_left) == (
        headline,
        True,
        "could be much less",
    )
    assert not stands(forecast, state="warn").leads_with_likely


def test_a_press_runs_or_idles_only_as_far_as_its_board_can_tell(store):
    feeder = add_press(store, "Press")
    feeder.stroke()
    press = store.presses.get(feeder.board_id)

    def activity(after_s, **live):
        now = press.last.at + after_s
        return standing(
            replace(press, live=replace(press.live, seen_at=now, **live)), language("en"), now
        ).activity

    assert (activity(5), activity(300)) == ("Running", "Idle for 5\u00a0min")
    assert {activity(5, linked=False), activity(300, fault="force_stuck"), activity(300, backlog=900)} == {""}


@pytest.mark.parametrize("live", [{"state": "fault", "fault": "force_stuck"}, {"linked": False}])
def test_a_blade_that_cuts_unseen_is_promised_no_time(live):
    tile = stands(**live)
    assert (tile.least_left, tile.likely_left, tile.is_wear_old) == ("—", "", True)


def test_an_alarm_stays_on_the_tile_until_it_is_acknowledged():
    alarm = Alarm(1, "a1", "verdict", "40%", NOW)
    assert stands(alarms=(alarm,)).alarms == ("Monte Carlo doubts the blade",)
    seen = stands(alarms=(replace(alarm, acknowledged_at=NOW),))
    assert (seen.alarms, seen.is_calling, seen.acknowledged) == ((), False, ("Monte Carlo doubts the blade",))


def test_every_look_has_its_own_shape_and_word():
    assert len({piece("bladewatch.views", "pieces", "icon", look) for look in LOOKS}) == len(LOOKS)
    for code in ("en", "ru"):
        assert len({language(code).name("state", look) for look in LOOKS}) == len(LOOKS)


def test_a_board_that_cannot_tell_the_wear_does_not_pass_for_one_that_is_learning(store):
    feeder = add_press(store, "Press")
    feeder.stroke(state="learning", flags=("by_count",), wear_ppm=None)
    stands = standing(store.presses.get(feeder.board_id), language("en"), time.time())
    assert (stands.look, stands.wear_pct) == ("unknown", None)
    assert stands.causes[0] == "The signal cannot tell the wear"
