"""Field faults 2 to 4 and 14: the processor is taken away, or its clocks wrap."""

import pytest

from bladewatch_core import codes
from bladewatch_core.protocol import messages

TICKS_PERIOD = 2**30
# Where a scenario counts lost samples, saves and collections should add none.
FREE_CHORES = dict.fromkeys(("erase_us", "program_us", "flash_read_us", "collect_us", "count_heap_us"), 0)


def assert_sound_or_set_aside(results, before):
    """A stroke that lost samples may be wrong, but then it says so and leaves the wear alone."""
    for result in results:
        if result.seen.state == "fault":
            assert ("lost_samples" in result.seen.flags, result.seen.wear_pct) == (True, None)
            continue
        if "lost_samples" in result.seen.flags:
            assert result.seen.wear_pct == pytest.approx(before.wear_pct, abs=0.3)
            assert "outside_envelope" not in result.seen.flags
        else:
            assert result.is_accurate(), result
        before = result.seen


@pytest.mark.parametrize("pause_ms", [2, 100, 290])
def test_fault_02_a_collection_pauses_the_handlers_at_peak_force(virtual, pause_ms):
    rig = virtual(ram="brisk", conditions=FREE_CHORES)
    before = rig.cut(strokes=10)[-1]
    lost = rig.health().lost_samples
    rig.bench.pause(rig.bench.now_s + before.truth.peak_s - before.truth.start_s, pause_ms / 1e3)
    results = rig.cut(strokes=2)
    assert rig.health().lost_samples - lost == pytest.approx(2 * pause_ms, abs=5)
    assert ["lost_samples" in result.seen.flags for result in results] == [pause_ms > 4, False]
    assert_sound_or_set_aside(results, before.seen)


def test_fault_03_reading_the_converter_grows_slower(virtual):
    rig = virtual(tables={"board": {"sample_rate_hz": 5000, "direct_spi": False}}, conditions=FREE_CHORES)
    for read_us, least_hz in ((55, 5000), (150, 2500), (300, 1250)):
        rig.bench.set_conditions(read_us=read_us)
        rig.wait(1)
        lost, asked_s = rig.health().lost_samples, rig.bench.now_s
        rig.link.command(messages.ACTION_PROBE)
        assert rig.bench.now_s - asked_s < 0.3
        results = rig.cut(strokes=5)
        assert results[-1].is_accurate()
        assert not any(result.seen.flags for result in results)
        health = rig.health()
        assert health.lost_samples - lost < 20
        assert health.sample_rate_hz == rig.bench.log.timer_hz >= least_hz
    rig.bench.set_conditions(read_us=55)
    rig.bench.reset("hard")
    rig.wait(1)
    assert rig.take_resets() == ["hard"]


def test_fault_04_some_ticks_are_served_late(virtual):
    rig = virtual("parallel-shear")
    before = rig.cut(strokes=10)[-1].seen
    rig.bench.set_conditions(late_ticks_ppm=10_000)
    results = rig.cut(strokes=40)
    assert rig.bench.log.dropped_ticks > 500
    assert_sound_or_set_aside(results, before)
    rig.bench.set_conditions(late_ticks_ppm=0)
    rig.cut(strokes=2)


@pytest.mark.parametrize("rate_hz", [250, 2000])
def test_a_timer_that_stops_at_a_save_is_started_again_or_stops_the_press(virtual, rate_hz):
    rig = virtual(tables={"board": {"sample_rate_hz": rate_hz}}, ram="brisk")
    rig.bench.set_conditions(timer_fault="at_flash")
    saves = rig.health().flash_saves
    results = rig.cut(strokes=4)
    rig.link.command(messages.ACTION_NEW_LOT)
    results += rig.cut(strokes=4)
    assert rig.health().flash_saves > saves
    assert not any("lost_samples" in result.seen.flags for result in results)

    rig.bench.set_conditions(timer_fault="dead")
    rig.link.command(messages.ACTION_NEW_LOT)
    rig.wait(0.5)
    status = rig.link.refresh()
    assert (status.fault, status.permit) == (codes.FAULT_CONVERTER_SILENT, 0)
    rig.bench.set_conditions(timer_fault=None)
    rig.link.command(messages.ACTION_RESET)
    rig.wait(1)


def test_fault_14_both_clocks_wrap_in_a_stroke_and_then_the_press_idles(virtual):
    rig = virtual(
        tables={"board": {"sample_rate_hz": 250}}, ram="brisk", slice_ms=200, conditions=FREE_CHORES
    )
    bench = rig.bench
    stroke = rig.cut(strokes=8)[-1].truth
    # So that the wrap falls at the peak of a stroke that starts eight seconds after the boot.
    wrap_ms = 8000 + round(1000 * (stroke.peak_s - stroke.start_s))
    bench.set_conditions(
        ticks_us_at_boot=TICKS_PERIOD - 1000 * wrap_ms, ticks_ms_at_boot=TICKS_PERIOD - wrap_ms
    )
    bench.reset("hard")
    bench.step()
    bench.run_until(lambda: bench.is_in_main)
    booted_s = bench.now_s - bench.slice_us / 1e6
    assert rig.take_resets() == ["hard"]
    rig.wait(booted_s + 7.99 - bench.now_s)
    lost = []
    # Samples go missing just as the microseconds wrap again.
    bench.pause(booted_s + wrap_ms / 1e3 + TICKS_PERIOD / 1e6 - 0.2, 0.4)
    for idle_s in (0, 600, 1200):
        # Few passes of the main loop make the wait cheap to simulate.
        bench.set_conditions(loop_us=100_000)
        bench.run(idle_s)
        bench.set_conditions(loop_us=1000)
        if idle_s:
            rig.reconnect()
        (result,) = rig.cut(strokes=1)
        assert result.is_accurate()
        assert not result.seen.flags
        assert rig.strokes[-1].uptime_ms / 1e3 == pytest.approx(result.truth.peak_s - booted_s, abs=0.5)
        lost.append(rig.health().lost_samples)
    assert lost[1] == lost[0]
    assert lost[2] - lost[1] == pytest.approx(0.4 * 250 - 2, abs=4)


def test_a_resting_board_counts_no_sample_as_lost_though_it_times_its_ticks_each_second(virtual):
    rig = virtual(tables={"board": {"sample_rate_hz": 8000}}, conditions=FREE_CHORES)
    lost = rig.health().lost_samples
    rig.wait(1.5)
    assert rig.health().lost_samples == lost


def test_a_long_verdict_is_spread_over_passes_and_the_next_stroke_waits_for_it(virtual):
    rig = virtual("parallel-shear", conditions={"judge_us": 40_000, "cost_pct": 100})
    results = rig.cut(strokes=16)
    assert [each.seen.stroke for each in results] == list(range(1, 17))
    assert all(each.is_accurate() and not each.seen.flags for each in results)
    # Each report of health covers the time since the last.
    passes_us = {rig.health().longest_pass_us}
    rig.press.start(30)
    rig.wait_until(lambda: passes_us.add(rig.link.health.longest_pass_us) or len(rig.strokes) == 46)
    assert 40_000 < max(passes_us) < 60_000
