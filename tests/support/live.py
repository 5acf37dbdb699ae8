"""Cheap virtual boards on real ports, and waiting for what threads do."""

import time

from bladewatch.board.ports import open_port
from bladewatch.monitoring.monitor import Monitor, Plan
from bladewatch_hil.board.bench import Bench
from bladewatch_hil.board.virtual_board import VirtualBoard
from bladewatch_hil.press.press import Physics
from bladewatch_hil.press.sizing import press_for


def quick_board(job, number=1, life_strokes=400, speed=10, sample_rate_hz=250, **options):
    press_file = press_for(job, f"press {number}", board={"sample_rate_hz": sample_rate_hz})
    bench = Bench(job, press_file, seed=number, physics=Physics(life_strokes=life_strokes), slice_ms=100)
    return VirtualBoard(bench, speed=speed, **options)


def monitor_of(store, *boards, listeners=(), **plan):
    return Monitor(store, Plan({board.port: open_port(board.port) for board in boards}, **plan), listeners)


def until(condition, within_s=60):
    deadline = time.monotonic() + within_s
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return outcome
