import pytest

from bladewatch_hil.board.bench import Bench
from tests.support.jobs import make_job

RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


@pytest.fixture
def type_in():
    def type_in(keys):
        return bench.step(keys) + b"".join(bench.step() for _ in range(4))

    with Bench(make_job("knife"), blank=True) as bench:
        assert type_in(b"").endswith(b">>> ")
        yield type_in


def test_the_friendly_repl_echoes_edits_and_evaluates(type_in):
    assert type_in(b"x = 5\x7f6\r") == b"x = 5\x08 \x086\r\n>>> "
    assert type_in(b"x * 7\r") == b"x * 7\r\n42\r\n>>> "
    assert type_in(b"half\x03") == b"half\r\n>>> "
    assert b"ZeroDivisionError" in type_in(b"1 // 0\r")


def test_the_raw_repl_parts_output_from_errors(type_in):
    assert type_in(b"\x01").endswith(RAW_PROMPT)
    assert type_in(b"print(1)\x04") == b"OK1\r\n\x04\x04>"
    output, error, prompt = type_in(b"raise KeyError\x04").split(b"\x04")
    assert (output, prompt) == (b"OK", b">")
    assert b"KeyError" in error


def test_ctrl_c_stops_running_code(type_in):
    type_in(b"\x01")
    assert type_in(b"import time\nwhile 1: time.sleep_ms(5)\x04") == b"OK"
    assert b"KeyboardInterrupt" in type_in(b"\x03")


def test_a_soft_reset_forgets_names_and_runs_main_only_from_the_friendly_repl(type_in):
    type_in(b"\x01")
    type_in(b"with open('main.py', 'w') as f: f.write('print(6 * 7)')\x04")
    assert type_in(b"\x04") == b"OK\r\nMPY: soft reboot\r\n" + RAW_PROMPT
    assert b"NameError" in type_in(b"f\x04")
    assert b"soft reboot\r\n42\r\n" in type_in(b"\x02\x04")
