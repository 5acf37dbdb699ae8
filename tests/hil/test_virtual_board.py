"""The virtual board as other programs meet it: its port, its command, and the rig's route to a real board."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from benchmarks.defences import DEFENCES
from benchmarks.soak import soak
from bladewatch.board.link import Link
from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch_core.protocol import messages
from bladewatch_hil.board.bench import Bench
from bladewatch_hil.board.lockstep import commission
from bladewatch_hil.board.ports import SocketPort
from bladewatch_hil.board.virtual_board import VirtualBoard
from bladewatch_hil.interpreter import VARIABLE
from bladewatch_hil.press.press import Physics
from bladewatch_hil.press.sizing import press_for
from bladewatch_hil.rig.virtual import VirtualRig
from tests.support.chip import KNIFE
from tests.support.cli import bladewatch

ROOT = Path(__file__).parents[2]
CRANK = Physics(ram="crank")


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def virtual_press(*options):
    command = [sys.executable, "-m", "bladewatch", "virtual-press", *map(str, options)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def measured(bench, strokes):
    with bench:
        rig = VirtualRig(bench)
        results = rig.cut(strokes=strokes)
        assert not rig.ailments()
        return rig.link.identity.runtime, results


def test_a_seed_gives_the_same_strokes_each_time_and_on_either_interpreter(monkeypatch):
    first, again = (measured(Bench(KNIFE, seed=4, physics=CRANK), 4)[1] for _ in range(2))
    assert [each.seen for each in first] == [each.seen for each in again]
    monkeypatch.setenv(VARIABLE, "cpython")
    runtime, stand_in = measured(Bench(KNIFE, seed=4, physics=CRANK), 4)
    assert runtime.startswith(b"cpython")
    assert [each.truth.peak_force_n for each in stand_in] == [each.truth.peak_force_n for each in first]
    assert all(each.is_accurate() for each in stand_in[1:])


@pytest.mark.parametrize(
    ("process", "ram", "tables"),
    [
        ("parallel-shear", "slow", {"board": {"converter": "mcp3202", "sample_rate_hz": 1000}}),
        ("inclined-shear", "brisk", {"position": {"reversed": True}}),
        ("orthogonal", "crank", {"board": {"converter": "internal", "sample_rate_hz": 1000}}),
        ("composite", "crank", {}),
        (
            "learned",
            "brisk",
            {"board": {"converter": "mcp3208"}, "cylinder": {"rod_side_area_mm2": 900}, "rod_pressure": {}},
        ),
    ],
)
def test_the_board_measures_every_process_through_every_converter(process, ram, tables):
    job = parse_job(starter_text(process), process)
    bench = Bench(job, press_for(job, **tables), physics=Physics(ram=ram))
    assert measured(bench, 2)[1][-1].is_accurate()


def test_the_operator_resets_a_trip_and_changes_a_worn_blade():
    press_file = press_for(KNIFE, board={"sample_rate_hz": 500})
    with Bench(KNIFE, press_file, physics=Physics(ram="crank", life_strokes=40), operator=True) as bench:
        rig = VirtualRig(bench)
        bench.press.request("normal", "overload")
        bench.press.start(60)
        rig.finish(within_s=120)
        assert (bench.press.blade_number, rig.link.status.blade) == (2, 2)
        assert bench.press.blade_strokes == rig.link.status.strokes == 10


def test_a_new_blade_announced_by_a_host_is_fitted_and_a_lagging_host_is_waited_for():
    bench = Bench(KNIFE, press_for(KNIFE, board={"sample_rate_hz": 500}), physics=CRANK, operator=True)
    with VirtualBoard(bench, speed=None, wait_for_host=True) as board, Link(board.port, 60) as link:
        board.press.start()
        began_at = time.monotonic()
        eventually(lambda: link.poll() is not None and link.status.strokes >= 6)
        # Unacknowledged, it keeps near real time; flat out it makes some hundred strokes a second.
        assert board.press.strokes_made < 20 + 20 * (time.monotonic() - began_at)
        link.command(messages.ACTION_NEW_BLADE)
        eventually(lambda: link.poll() is not None and board.press.blade_number == 2)


def test_a_web_page_cannot_reach_the_repl_through_the_socket():
    port = SocketPort()
    address = ("127.0.0.1", int(port.name.rpartition(":")[2]))
    try:
        for opening, passed in ((b"POST / HTTP/1.1\r\n\r\n\r\x03\r\x01", False), (b"\r\x03\r\x01", True)):
            with socket.create_connection(address) as caller:
                caller.sendall(opening)
                assert port.read(5) + port.read(5) == (opening if passed else b"")
    finally:
        port.close()


def test_the_command_prints_its_port_cuts_with_no_host_and_keeps_its_flash(tmp_path):
    options = ("--speed", 20, "--flash", tmp_path / "flash", "--ram", "crank")
    with virtual_press(*options) as (process, port):
        with Link(port, 60) as link:
            eventually(lambda: link.refresh().strokes >= 40)
            board_id = link.board_id
        process.terminate()
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode == 0 or sys.platform == "win32"
    with (
        virtual_press(*options[2:], "--tcp", "--json") as (process, line),
        Link(json.loads(line)["port"], 60) as link,
    ):
        assert (link.board_id, link.status.boot) == (board_id, 3)
        assert link.status.strokes >= 40 - 32


@pytest.mark.skipif(sys.platform != "linux", reason="finds the child in /proc")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_the_command_leaves_no_process_behind(ending):
    def is_running(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text(encoding="utf-8").rpartition(") ")[2][0] != "Z"
        except OSError:
            return False

    # A shell ignores Ctrl-C for what it starts in the background, and children inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with virtual_press() as (process, _):
            children = [
                int(stat.parent.name)
                for stat in Path("/proc").glob("[0-9]*/stat")
                if is_running(stat.parent.name) and _parent(stat) == process.pid
            ]
            assert len(children) == 1
            os.kill(process.pid, getattr(signal, ending))
            assert process.wait(60) == (0 if ending == "SIGINT" else -9)
            eventually(lambda: not is_running(children[0]))
    finally:
        signal.signal(signal.SIGINT, before)


def _parent(stat):
    try:
        return int(stat.read_text(encoding="utf-8").rpartition(") ")[2].split()[1])
    except OSError:
        return None


@pytest.mark.parametrize(
    ("options", "cause"),
    [(("--speed", 0), "--speed"), (("--speed", "nan"), "--speed"), (("--flash", "{own}"), "flash")],
)
def test_the_command_refuses_bad_options_and_harms_no_file(tmp_path, options, cause):
    own = tmp_path / "notes.txt"
    own.write_text("mine", encoding="utf-8")
    outcome = bladewatch("virtual-press", *(str(option).format(own=own) for option in options))
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
    assert own.read_text(encoding="utf-8") == "mine"


def test_the_rig_runs_on_a_board_at_a_port_and_leaves_its_history_alone():
    bench = Bench(
        KNIFE,
        press_for(KNIFE, board={"sample_rate_hz": 500}),
        serial_number=0xABCD,
        physics=CRANK,
        slice_ms=25,
    )
    commission(bench)
    bench.press.start(3)
    bench.run(3)
    with VirtualBoard(bench, speed=None, commissioned=False) as board:
        with Link(board.port, 60) as link:
            before = link.status
        command = [
            sys.executable,
            "-m",
            "pytest",
            "-q",
            "-p",
            "no:cacheprovider",
            "hil/scenarios",
            f"--port={board.port}",
        ]
        done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        assert "The rig used: Virtual module with ESP32, id 02b10000abcd" in done.stdout
        assert "8 passed" in done.stdout
        with Link(board.port, 60) as link:
            after = link.status
    assert (after.strokes, after.blade, after.backlog, after.permit) == (3, before.blade, before.backlog, 1)


def test_a_short_soak_stores_every_journalled_stroke_once(tmp_path):
    outcome = soak(strokes=600, seed=1, rounds=1, folder=tmp_path)
    assert outcome.problems == []
    assert outcome.stored >= 600
    assert outcome.damaged_bytes > 0


@pytest.mark.parametrize("defence", DEFENCES, ids=lambda defence: defence.name)
def test_each_defence_that_the_benchmark_removes_is_still_where_it_looks(defence):
    assert defence.code in (ROOT / defence.path).read_text(encoding="utf-8")
