"""Field faults 9, 11 and 15: uploads, crashes and hangs, and a converter that lies."""

import zlib
from itertools import pairwise

import pytest

from bladewatch.board.link import RefusedError
from bladewatch.names import name_of
from bladewatch_core.protocol import messages

MPREMOTE_KNOCK = b"\r\x03\r\x01"


def test_fault_09_the_watchdog_lets_a_slow_upload_finish(virtual):
    rig = virtual(slice_ms=100)
    bench = rig.bench
    rig.cut(strokes=5)
    bench.step(MPREMOTE_KNOCK)
    bench.run(0.5)
    assert not bench.is_in_main
    bench.log.pins.clear()
    bench.run(60)
    assert not bench.is_in_main
    assert not bench.permit
    assert not bench.log.pins
    bench.reset("hard")
    bench.step()
    assert rig.take_resets() == ["hard"]
    assert rig.link.status.strokes == 5


@pytest.mark.parametrize("active_low", [False, True])
def test_fault_11_the_relay_never_pulses_and_a_crash_leaves_it_off(virtual, active_low):
    rig = virtual(tables={"pins": {"permit_active_low": active_low}})
    bench = rig.bench

    for document in (b"{}\n", b"not a press", b'{"pins":{"permit":99}}\n'):
        rig.link.command(messages.ACTION_WRITE, messages.DOCUMENT_PRESS, 0, document)
        with pytest.raises(RefusedError):
            rig.link.command(messages.ACTION_COMMIT, messages.DOCUMENT_PRESS, zlib.crc32(document))
        rig.wait(1.5)

    bench.upset("crash")
    bench.run(0.1)
    assert not bench.permit
    bench.run(4)
    assert rig.take_resets() == ["hard"]
    assert "planted by the rig" in rig.take_exceptions()[0]
    assert name_of("RESET", rig.health().reset_cause) == "crash"

    bench.upset("hang")
    bench.run_until(lambda: not bench.permit, within_s=1)
    bench.run(4.5)
    assert rig.take_resets() == ["watchdog"]
    assert name_of("RESET", rig.health().reset_cause) == "watchdog"

    bench.step(MPREMOTE_KNOCK)
    bench.step()
    assert not bench.permit
    bench.run(0.5)
    bench.reset("power")
    bench.step()
    assert rig.take_resets() == ["power"]

    changes = [(time_us, level) for time_us, pin, level in bench.log.pins if pin == bench.pins["permit"]]
    on = int(not active_low)
    # Out of every boot, the pin is first driven to its safe level.
    assert on not in [after for (_, before), (_, after) in pairwise([(0, None), *changes]) if before is None]
    assert (
        min(end_us - start_us for (start_us, level), (end_us, _) in pairwise(changes) if level == on)
        > 500_000
    )


def test_a_hung_main_loop_still_stops_the_press_on_overload(virtual):
    rig = virtual()
    rig.bench.upset("hang")
    rig.bench.run(0.1)
    rig.press.request("overload")
    rig.cut_alone(1)
    assert not rig.bench.permit
    rig.bench.run(5)
    assert rig.take_resets() == ["watchdog"]
    rig.link.command(messages.ACTION_RESET)


@pytest.mark.parametrize(
    ("failure", "tables", "fault"),
    [
        ("zeros", {}, "force_open_loop"),
        ("zeros", {"pressure": {"signal": "voltage"}}, "force_stuck"),
        ("not_ready", {}, "converter_silent"),
        ("locked", {}, "converter_reset"),
        ("reset", {}, "converter_reset"),
        ("miso_low", {}, "converter_silent"),
        ("miso_high", {}, "converter_silent"),
        ("miso_low", {"board": {"converter": "mcp3202"}}, "force_open_loop"),
        ("miso_high", {"board": {"converter": "mcp3202"}}, "converter_silent"),
    ],
    ids=lambda value: value if isinstance(value, str) else "-".join(value),
)
def test_fault_15_a_converter_that_lies_is_a_sensor_fault(virtual, failure, tables, fault):
    rig = virtual(tables=tables)
    if failure == "reset":
        rig.bench.reset_converter()
    else:
        rig.bench.set_conditions(converter_fault=failure)
    rig.wait(0.5)
    assert rig.status() == ("fault", fault, "none")
    assert not rig.bench.permit
    rig.bench.set_conditions(converter_fault=None)
    rig.link.command(messages.ACTION_RESET)
    rig.wait(0.5)
