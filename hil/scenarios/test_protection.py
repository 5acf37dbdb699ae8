"""The run permit, the lamps and the button, with no host attached."""

import pytest

from bladewatch.jobs.starters import starter_text
from bladewatch_core.protocol import messages
from bladewatch_hil.board.operator import RESET_PRESS_S, TEACH_PRESS_S

FLAG_ONLY = starter_text("knife") + "\n[protection]\nstop_on_envelope = false\n"
THREE_CHANNELS = {
    "board": {"converter": "mcp3208"},
    "cylinder": {"rod_side_area_mm2": 1000},
    "rod_pressure": {},
}


def permit_changes(bench, since_s):
    return [
        (time_us / 1e6, level)
        for time_us, pin, level in bench.log.pins
        if pin == bench.pins["permit"] and time_us >= since_s * 1e6
    ]


def lamps(bench):
    """How often each of green, amber and red comes on in a cycle; "on" for steady."""
    bench.run(0.3)
    began_us = bench.now_us
    bench.run(4.2)
    cycle = [(pin, level) for time_us, pin, level in bench.log.pins if 0 <= time_us - began_us < 4_096_000]
    blinks = {role: round(cycle.count((bench.pins[role], 1)) / 2) for role in ("green", "amber", "red")}
    return tuple(count or ("on" if bench.level(role) else 0) for role, count in blinks.items())


def press_reset(bench):
    bench.press_button(RESET_PRESS_S)
    bench.run(RESET_PRESS_S + 0.8)


@pytest.mark.parametrize(
    ("ram", "tables"),
    [("crank", {}), ("brisk", {"board": {"sample_rate_hz": 500}}), ("brisk", THREE_CHANNELS)],
)
def test_overload_removes_the_permit_within_ten_milliseconds_whatever_the_job_says(virtual, ram, tables):
    rig = virtual(job_text=FLAG_ONLY, ram=ram, tables=tables)
    rig.press.request("normal", "overload")
    rig.press.start()
    rig.bench.run(5)
    truth = rig.press.truth[-1]
    assert truth.kind == "overload"
    ((removed_s, level),) = permit_changes(rig.bench, truth.start_s)
    assert level == 0
    assert -0.005 < removed_s - truth.overload_s < 0.010
    rig.press.hold()
    assert rig.status()[2] == "overload"
    press_reset(rig.bench)


def test_overload_does_not_wait_for_a_busy_main_loop(virtual):
    rig = virtual(conditions={"loop_us": 40_000})
    for _ in range(3):
        (result,) = rig.cut("overload")
        assert "overload" in result.seen.flags
        assert permit_changes(rig.bench, result.truth.start_s)[0][0] - result.truth.overload_s < 0.010
        rig.link.command(messages.ACTION_RESET)
    rig.bench.set_conditions(loop_us=1000)


@pytest.mark.parametrize(
    ("process", "kind", "trip"),
    [
        ("parallel-shear", "double", "double_sheet"),
        ("parallel-shear", "empty", "missing_part"),
        ("parallel-shear", "broken", "broken_tool"),
        ("inclined-shear", "double", "double_sheet"),
        ("learned", "empty", "missing_part"),
    ],
)
def test_the_envelope_stops_the_press_before_its_next_stroke(virtual, process, kind, trip):
    rig = virtual(process)
    rig.press.request(*["normal"] * 12, kind)
    rig.press.start()
    rig.bench.run(8)
    assert rig.press.strokes_made == 13
    rig.press.hold()
    assert rig.status()[2] == trip
    rig.link.command(messages.ACTION_RESET)


def test_a_job_may_let_the_envelope_only_flag(virtual):
    rig = virtual(job_text=FLAG_ONLY)
    results = rig.cut(*["normal"] * 10, "double", "normal")
    assert "double" in results[-2].seen.flags
    assert rig.bench.permit


def test_a_trip_outlasts_time_and_a_power_cut_until_the_button_is_pressed(virtual):
    rig = virtual()
    (result,) = rig.cut("overload")
    rig.wait(10)
    rig.bench.reset("power")
    rig.bench.run(1)
    assert rig.take_resets() == ["power"]
    assert 1 not in [level for _, level in permit_changes(rig.bench, result.truth.peak_s)]
    assert rig.status()[2] == "overload"
    press_reset(rig.bench)
    assert rig.bench.permit


def test_the_lamps_tell_the_states_apart_and_the_button_teaches_a_new_blade(virtual):
    job_text = starter_text("knife").replace("stop_on_replace = false", "stop_on_replace = true")
    rig = virtual(job_text=job_text, life_strokes=100, tables={"board": {"sample_rate_hz": 1000}})
    bench, shown = rig.bench, {}
    while "replace" not in shown:
        assert rig.press.strokes_made < 120
        state = rig.status()[0]
        if state not in shown:
            shown[state] = lamps(bench)
        if state != "replace":
            rig.cut(strokes=1)
    assert shown == {"learning": (1, 0, 0), "ok": ("on", 0, 0), "warn": (0, "on", 0), "replace": (0, 0, "on")}
    press_reset(bench)
    assert not bench.permit

    rig.press.change_blade()
    bench.press_button(TEACH_PRESS_S)
    bench.run(TEACH_PRESS_S + 0.5)
    assert bench.permit
    assert lamps(bench) == shown["learning"]
    assert (rig.link.refresh().blade, rig.link.status.strokes) == (2, 0)

    rig.cut("overload")
    assert lamps(bench) == (0, 0, 8)
    press_reset(bench)
    bench.sensors.force.fault = "open"
    assert lamps(bench) == (0, 0, 2)
    bench.sensors.force.fault = None
    press_reset(bench)


def test_test_mode_shows_on_the_lamps_and_ends_when_its_host_goes(virtual):
    rig = virtual()
    rig.link.command(messages.ACTION_TEST_MODE, 1)
    rig.wait_until(lambda: all(rig.bench.level(role) for role in ("green", "amber", "red")))
    assert not rig.bench.permit
    rig.bench.run(4)
    assert rig.bench.permit


@pytest.mark.parametrize(
    ("sensor", "failure", "tables", "fault"),
    [
        ("force", "open", {}, "force_open_loop"),
        ("force", "shorted", {}, "force_saturated"),
        ("force", "stuck", {}, "force_stuck"),
        ("force", "open", {"board": {"converter": "internal"}}, "force_open_loop"),
        ("force", "stuck", {"board": {"converter": "mcp3202", "sample_rate_hz": 1000}}, "force_stuck"),
        ("rod", "open", THREE_CHANNELS, "force_open_loop"),
        ("position", "open", {"position": {"signal": "4-20mA"}}, "position_open_loop"),
        ("position", "shorted", {}, "position_saturated"),
        ("position", "loose", {}, "force_without_travel"),
        ("position", "open", {}, "force_without_travel"),
    ],
)
def test_a_failed_sensor_is_named_stops_the_press_and_is_never_a_sharp_blade(
    virtual, sensor, failure, tables, fault
):
    rig = virtual(tables=tables, life_strokes=300)
    before = rig.cut(strokes=7)[-1].seen
    transducer = getattr(rig.bench.sensors, sensor)
    transducer.fault = failure
    rig.press.start()
    rig.wait_until(lambda: not rig.bench.permit)
    rig.press.hold()
    rig.finish()
    # Until it has lasted, a short looks like an overload, and is treated as one.
    assert rig.status() == ("fault", fault, "overload" if fault == "force_saturated" else "none")
    assert all(
        stroke.wear_ppm is None or stroke.wear_ppm / 1e4 > before.wear_pct - 1 for stroke in rig.strokes[7:]
    )
    transducer.fault = None
    rig.wait(1)
    assert not rig.bench.permit
    press_reset(rig.bench)
