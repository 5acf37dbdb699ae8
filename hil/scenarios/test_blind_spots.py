"""Ways in which a board could seem to watch while it does not, or act on what was not meant."""

import pytest

from bladewatch.board.documents import press_document
from bladewatch.jobs.starters import starter_text
from bladewatch_core import codes
from bladewatch_core.protocol import messages
from bladewatch_hil.board.operator import TEACH_PRESS_S

FLAG_ONLY = starter_text("knife") + "\n[protection]\nstop_on_envelope = false\n"


def test_a_reset_sent_before_a_trip_does_not_clear_it(virtual):
    rig = virtual("parallel-shear", ram="brisk")
    rig.cut(strokes=10)
    rig.press.request("double")
    rig.press.start(3)
    rig.wait_until(lambda: rig.press.strokes_made > 10)
    rig.wait(0.1)
    rig.link.command(messages.ACTION_RESET)
    rig.wait(4)
    assert (rig.status()[2], rig.press.strokes_made) == ("double_sheet", 11)
    rig.press.hold()
    rig.link.command(messages.ACTION_RESET)


def test_strokes_that_all_have_holes_are_a_fault_and_a_double_one_still_trips(virtual):
    rig = virtual("parallel-shear", tables={"board": {"sample_rate_hz": 2000}}, ram="crank")
    rig.cut(strokes=10)
    rig.bench.set_conditions(late_ticks_ppm=100_000)
    rig.cut(*["normal"] * 12, "double")
    assert rig.status() == ("fault", "losing_samples", "double_sheet")
    assert rig.strokes[-1].wear_ppm is None
    rig.bench.set_conditions(late_ticks_ppm=0)
    rig.link.command(messages.ACTION_RESET)
    rig.cut(strokes=2)
    assert rig.status() == ("ok", "none", "none")


def test_a_ram_that_sagged_through_a_save_is_protected_on_its_next_stroke(virtual):
    rig = virtual("parallel-shear", ram="crank")
    rig.cut(strokes=10)
    rig.wait(1)
    rig.bench.sensors.position.offset_share = 0.2 / rig.press_file.position.span_mm
    rig.wait(28)
    [result] = rig.cut(strokes=1)
    assert result.seen.flags == ()
    rig.bench.sensors.position.offset_share = 0


def test_a_position_sensor_that_is_dead_at_boot_shows_even_under_a_small_cut(virtual):
    rig = virtual(tables={"pressure": {"span_mpa": 160}}, ram="crank")
    rig.bench.sensors.position.fault = "loose"
    rig.press.start(6)
    rig.wait(4)
    assert rig.press.truth[-1].peak_force_n < 0.03 * rig.press_file.force_span_n
    assert (rig.status()[1], rig.bench.permit) == ("force_without_travel", False)
    rig.press.hold()
    rig.bench.sensors.position.fault = None
    rig.link.command(messages.ACTION_RESET)
    rig.wait(1)


def test_a_force_sensor_that_shows_only_noise_is_a_fault_whatever_the_job_says(virtual):
    rig = virtual(job_text=FLAG_ONLY, tables={"pressure": {"signal": "voltage"}}, ram="crank")
    rig.cut(strokes=10)
    rig.bench.sensors.force.fault = "loose"
    rig.cut(strokes=10)
    assert rig.status() == ("fault", "travel_without_force", "none")
    assert rig.strokes[-1].state == codes.STATE_FAULT
    rig.bench.sensors.force.fault = None
    rig.cut(strokes=1)


def test_an_unloaded_voltage_sensor_on_the_lowest_code_is_not_stuck(virtual):
    tables = {"board": {"converter": "mcp3202", "sample_rate_hz": 1000}, "pressure": {"signal": "voltage"}}
    rig = virtual(tables=tables, ram="crank")
    rig.bench.sensors.force.offset_share = -0.001
    rig.cut(strokes=3)
    rig.wait(12)
    assert (rig.status()[1], rig.bench.permit) == ("none", True)


def test_a_new_calibration_is_not_wear(virtual):
    rig = virtual("parallel-shear", ram="crank")
    rig.cut(strokes=30)
    sound = rig.press_file
    wider = sound.pressure.model_copy(update={"span_mpa": 1.2 * sound.pressure_span_mpa})
    rig.link.write_document(
        messages.DOCUMENT_PRESS, press_document(sound.model_copy(update={"pressure": wider}))
    )
    rig.cut(strokes=30)
    assert rig.strokes[-1].stroke == 60
    assert rig.strokes[-1].wear_ppm < 100_000
    rig.link.write_document(messages.DOCUMENT_PRESS, press_document(sound))
    rig.wait(1)


@pytest.mark.parametrize("stopped_by", ["trip", "test mode"])
def test_holding_the_button_on_a_stopped_press_keeps_the_blade(virtual, stopped_by):
    rig = virtual(ram="crank")
    rig.cut(strokes=10)
    if stopped_by == "trip":
        rig.cut("double")
    else:
        rig.link.command(messages.ACTION_TEST_MODE, 1)
    before = rig.link.refresh()
    rig.bench.press_button(TEACH_PRESS_S)
    rig.wait(TEACH_PRESS_S + 1)
    after = rig.link.refresh()
    assert (after.blade, after.strokes, after.trip) == (before.blade, before.strokes, codes.TRIP_NONE)
    rig.link.command(messages.ACTION_TEST_MODE, 0)


def test_a_blade_change_that_is_sent_again_on_a_new_link_acts_once(virtual):
    rig = virtual(ram="crank")
    rig.link.command(messages.ACTION_NEW_BLADE, token=77)
    rig.cut(strokes=3)
    rig.reconnect()
    rig.link.read_document(messages.DOCUMENT_JOB)
    rig.link.command(messages.ACTION_NEW_BLADE, token=77)
    assert rig.link.refresh().strokes == 3
