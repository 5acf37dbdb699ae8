"""Field fault 13: the real monitor, real ports, and a board that comes back under another name."""

import os
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress

import pytest

from bladewatch.board.link import Link
from bladewatch.board.ports import EXTRA_PORTS_VARIABLE
from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch_hil.board.bench import Bench
from bladewatch_hil.board.virtual_board import VirtualBoard
from bladewatch_hil.press.press import Physics
from bladewatch_hil.press.sizing import press_for
from bladewatch_hil.rig.rig import Rig

PATIENCE_S = 60


def stored(database):
    """Each board's stroke numbers, in the order stored."""
    strokes = {}
    with (
        suppress(sqlite3.OperationalError),
        closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as reader,
    ):
        for board_id, stroke in reader.execute("SELECT board_id, stroke FROM strokes ORDER BY id"):
            strokes.setdefault(board_id, []).append(stroke)
    return strokes


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")
@pytest.mark.usefixtures("only_virtual")
def test_fault_13_a_board_comes_back_under_another_name_beside_a_second(tmp_path):
    job, database = parse_job(starter_text("knife"), "knife"), tmp_path / "shop.db"
    press_file, physics = press_for(job, board={"sample_rate_hz": 500}), Physics(ram="crank")
    with ExitStack() as stack:
        ours, other = (
            stack.enter_context(VirtualBoard(Bench(job, press_file, seed=seed, physics=physics), speed=None))
            for seed in (1, 2)
        )
        first, second, renamed = (tmp_path / f"ttyUSB{number}" for number in range(3))
        first.symlink_to(ours.port)
        second.symlink_to(other.port)
        command = [sys.executable, "-m", "bladewatch", "monitor", first, "--headless", "--db", database]
        environment = os.environ | {EXTRA_PORTS_VARIABLE: str(tmp_path / "ttyUSB*")}
        monitor = stack.enter_context(subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL))
        stack.callback(monitor.kill)
        board_id = ours.bench.board_id.hex()
        other.press.start(5)
        ours.press.start(10)
        eventually(lambda: len(stored(database).get(board_id, ())) == 10)

        first.unlink()
        ours.is_plugged = False
        ours.press.start(10)
        eventually(lambda: ours.press.strokes_made == 20)
        unplugged_s = ours.bench.now_s
        ours.is_plugged = True
        eventually(lambda: ours.bench.now_s > unplugged_s + 0.2)
        renamed.symlink_to(ours.port)
        ours.press.start(10)
        eventually(lambda: len(stored(database)[board_id]) >= 30)
        monitor.kill()
        monitor.wait()
        assert stored(database) == {board_id: list(range(1, 31))}
        with Link(ours.port, PATIENCE_S) as link:
            assert not Rig(link, job, press_file, physics).ailments()
