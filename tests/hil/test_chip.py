"""The fake chip must be as unkind as the real one, or the scenarios prove nothing."""

from binascii import crc_hqx

import pytest

from bladewatch_hil.interpreter import find_interpreter
from bladewatch_hil.press.sizing import press_for
from tests.support.chip import KNIFE, program, told

littlefs = pytest.mark.skipif(not find_interpreter().is_micropython, reason="littlefs needs MicroPython")

BUS = """
select_pin = Pin(21, Pin.OUT, value=1)
def open_bus(phase):
    return machine.SPI(2, 1000000, polarity=0, phase=phase, sck=Pin(18), mosi=Pin(23), miso=Pin(19))
def transfer(*sent):
    received = bytearray(len(sent))
    select_pin(0)
    bus.write_readinto(bytes(sent), received)
    select_pin(1)
    return list(received)
def frame(command=0, value=0):
    return transfer(command >> 8, command & 255, 0, value >> 8, value & 255, *[0] * 7)
"""
ADS = BUS + "bus = open_bus(1)\n"
CLOCKED_ADS = ADS + "machine.PWM(Pin(22), freq=8192000, duty_u16=32768)\n"


def test_the_timer_queues_eight_ticks_and_drops_the_rest_silently(tmp_path):
    code = """
        times = []
        machine.Timer(0).init(freq=1000, callback=lambda timer: times.append(time.ticks_us()))
        time.sleep_ms(1000)
        tell([len(times), sum(b - a < 100 for a, b in zip(times, times[1:]))])
    """
    with program(tmp_path, code) as bench:
        bench.pause(at_s=0.5, for_s=0.0505)
        ticks, bunched = told(bench)
        assert ticks == pytest.approx(1000 - 51 + 8, abs=2)
        assert bunched == 7


def test_both_clocks_wrap_at_thirty_bits(tmp_path):
    code = """
        before = time.ticks_us(), time.ticks_ms()
        time.sleep(1)
        after = time.ticks_us(), time.ticks_ms()
        tell([after[0] < before[0], after[1] < before[1], time.ticks_diff(after[1], before[1])])
    """
    with program(tmp_path, code) as bench:
        bench.set_conditions(ticks_us_at_boot=2**30 - 500_000, ticks_ms_at_boot=2**30 - 500)
        assert told(bench) == [True, True, 1000]


def test_a_write_past_the_fifo_blocks_and_input_past_the_ring_is_lost(tmp_path):
    code = """
        micropython.kbd_intr(-1)
        time.sleep(1)
        poll, count = select.poll(), 0
        poll.register(sys.stdin, select.POLLIN)
        while poll.ipoll(0):
            count += sys.stdin.buffer.readinto(bytearray(1))
        start = time.ticks_us()
        sys.stdout.buffer.write(bytes(228))
        tell([count, time.ticks_diff(time.ticks_us(), start)])
    """
    with program(tmp_path, code) as bench:
        bench.run(0.5)
        assert told(bench, sent=b"\x03" * 300) == [260, 100 * 87]


def test_ctrl_c_interrupts_a_program_and_leaves_its_outputs_as_they_were(tmp_path):
    with program(tmp_path, "Pin(25, Pin.OUT, value=1)\ntime.sleep(60)") as bench:
        bench.run(0.5)
        bench.step(b"\x03")
        bench.run(0.1)
        assert "KeyboardInterrupt" in bench.log.exceptions[0]
        assert bench.permit
        assert not bench.is_in_main


def test_rtc_memory_survives_the_watchdog_but_not_a_power_cut(tmp_path):
    code = """
        tell([machine.reset_cause() == machine.WDT_RESET, machine.RTC().memory().decode()])
        machine.RTC().memory(b"kept")
        machine.WDT(timeout=1000)
        time.sleep(60)
    """
    with program(tmp_path, code) as bench:
        assert told(bench) == [False, ""]
        assert told(bench) == [True, "kept"]
        bench.reset("power")
        assert told(bench) == [False, ""]


@littlefs
def test_a_file_being_created_can_be_left_empty_by_a_power_cut(tmp_path):
    code = """
        tell([os.stat(name)[6] for name in os.listdir() if name == "file"])
        time.sleep(1)
        with open("file", "wb") as file:
            file.write(bytes(1000))
    """
    with program(tmp_path, code) as bench:
        assert told(bench) == []
        bench.cut_power_at(3)
        assert told(bench) == [0]
        assert told_after_power_cycle(bench) == [1000]


def told_after_power_cycle(bench):
    bench.run(2)
    bench.reset("power")
    return told(bench)


def test_the_ads131m02_answers_each_command_in_the_next_frame(tmp_path):
    commands = [
        (0x0011, 0, 0xFF22),
        (0xA000, 0, 0x2200),
        (0x0000, 0, 0x0500),
        (0x6100, 0x0110, 0x4100),
        (0x0555, 0, 0x0555),
        (0x6180, 0x0316, 0x8100),
        (0x0011, 0, 0x8100),
        (0xA180, 0, 0x030E),
        (0x0655, 0, 0x0655),
    ]
    with program(tmp_path, ADS + f"tell([frame(*each[:2]) for each in {[*commands, (0, 0)]}])") as bench:
        frames = [bytes(each) for each in told(bench)[1:]]
    assert [int.from_bytes(each[:2]) for each in frames] == [reply for *_, reply in commands]
    assert all(crc_hqx(each[:9], 0xFFFF) == int.from_bytes(each[9:11]) for each in frames)


def test_the_ads131m02_keeps_two_conversions_and_scales_to_its_reference(tmp_path):
    with program(
        tmp_path, CLOCKED_ADS + "frame()\ntime.sleep_ms(9)\ntell([frame(), frame(), frame()])"
    ) as bench:
        bench.set_conditions(read_us=1)
        frames = told(bench)
    assert [each[1] & 3 for each in frames] == [3, 3, 0]
    assert int.from_bytes(bytes(frames[0][3:6])) == pytest.approx(0.2 / 1.2 * 2**23, rel=0.005)


@pytest.mark.parametrize(("converter", "asked"), [("mcp3202", (0x01, 0xE0, 0)), ("mcp3208", (0x06, 0x40, 0))])
def test_an_mcp_sends_a_null_bit_and_twelve_and_only_in_its_own_mode(tmp_path, converter, asked):
    code = f"bus = open_bus(0)\nfirst = transfer{asked}\nbus = open_bus(1)\ntell([first, transfer{asked}])"
    press_file = press_for(KNIFE, board={"converter": converter}, position={"span_mm": 100})
    with program(tmp_path, BUS + code, press_file) as bench:
        bench.sensors.position.held_at = 55
        heard, unheard = told(bench)
    assert (heard[1] & 0x1F) << 8 | heard[2] == pytest.approx(2048, abs=2)
    assert unheard == [255] * 3
