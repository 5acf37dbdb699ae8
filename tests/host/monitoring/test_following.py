"""The monitor against the real firmware, over real ports."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from bladewatch.board.ports import EXTRA_PORTS_VARIABLE, LinkError, open_port
from bladewatch.jobs.starters import starter_text
from bladewatch.monitoring.monitor import Monitor, Plan
from bladewatch.shop.news import Notice
from bladewatch.store.rows import Action
from bladewatch_hil.press.sizing import press_toml_for
from tests.support.cli import bladewatch
from tests.support.live import monitor_of, until


def numbers(store, board=None):
    return [each.stroke.stroke for each in store.strokes.each(board and board.bench.board_id.hex())]


def cut(board, strokes):
    board.press.start(strokes)
    until(lambda: not (board.press.strokes_wanted or board.press.is_moving))


def active(store):
    return [alarm.kind for alarm in store.alarms.active()]


def test_strokes_n_stores_exactly_n_more_and_leaves_the_rest_on_the_board(store, plug_in, job):
    board = plug_in()
    cut(board, 12)
    printed = []
    for count, total in [(3, 3), (1, 4), (8, 12)]:
        outcome = bladewatch(
            "monitor", board.port, "--db", store.path, "--strokes", count, "--headless", "--json"
        )
        printed += [record["stroke"] for record in outcome.records("stroke")]
        assert printed == numbers(store) == list(range(1, total + 1))
        assert outcome.records("forecast")[-1]["stroke"] == total
    (press,) = store.presses.all()
    assert (press.name, press.simulated, press.live.linked) == ("press 1", True, False)
    assert store.jobs.load(press.job.crc) == job
    assert press.last.stroke.peak_force_n == pytest.approx(board.press.truth[-1].peak_force_n, rel=0.05)
    assert active(store) == []


def test_the_learned_envelope_is_stored_and_holds_the_strokes(store, plug_in):
    board = plug_in(speed=20)
    board.press.start()
    with monitor_of(store, board):
        envelope = until(lambda: store.presses.envelope(board.bench.board_id.hex()))
    peak_n = store.presses.all()[0].last.stroke.peak_force_n
    assert max(envelope.lower_n) < peak_n < max(envelope.upper_n) < 2 * peak_n
    assert envelope.from_contact_mm[0] <= 0 < envelope.from_contact_mm[-1]


def test_job_and_press_are_sent_to_a_blank_board(store, plug_in, job, tmp_path):
    board = plug_in(commissioned=False)
    (tmp_path / "job.toml").write_text(starter_text("knife"), encoding="utf-8")
    press_toml = press_toml_for(job, "[red]Пресс[/red]", board={"sample_rate_hz": 250})
    (tmp_path / "press.toml").write_text(press_toml, encoding="utf-8")
    board.press.start()
    files = ("--job", tmp_path / "job.toml", "--press", tmp_path / "press.toml")
    outcome = bladewatch("monitor", board.port, "--db", store.path, "--strokes", 2, "--headless", *files)
    assert outcome.status == 0, outcome.err
    assert "[red]Пресс[/red]  stroke 2 " in outcome.out
    assert store.presses.all()[0].job.name == job.name


def test_a_port_that_does_not_exist_is_refused_before_anything_is_made(tmp_path):
    outcome = bladewatch("monitor", tmp_path / "ttyUSB9", "--db", tmp_path / "new.db", "--headless")
    assert outcome.status == 2
    assert "ttyUSB9: There is no such port" in outcome.err
    assert list(tmp_path.iterdir()) == []


def test_a_named_port_with_no_firmware_ends_the_monitor(store, plug_in):
    board = plug_in()
    board.bench.line.is_cut = True
    with (
        monitor_of(store, board, link_timeout_s=0.5) as monitor,
        pytest.raises(LinkError, match="No bladewatch"),
    ):
        monitor.wait(60)


@pytest.mark.skipif(sys.platform == "win32", reason="virtual ports cannot be renamed there")
def test_a_board_is_found_again_under_another_name_beside_a_stranger(store, plug_in, tmp_path, monkeypatch):
    board, stranger = plug_in(1), plug_in(2)
    old, other, new = (tmp_path / f"ttyUSB{number}" for number in range(3))
    old.symlink_to(board.port)
    other.symlink_to(stranger.port)
    monkeypatch.setenv(EXTRA_PORTS_VARIABLE, str(tmp_path / "ttyUSB*"))
    with Monitor(store, Plan({str(old): open_port(str(old))})):
        cut(board, 3)
        until(lambda: len(numbers(store)) == 3)
        old.unlink()
        board.is_plugged = False
        until(lambda: active(store) == ["link_lost"])
        assert not store.presses.all()[0].live.linked
        cut(board, 2)
        board.is_plugged = True
        cut(board, 1)
        new.symlink_to(board.port)
        until(lambda: len(numbers(store)) == 6 and not active(store))
    assert numbers(store) == [1, 2, 3, 4, 5, 6]
    assert [(press.name, press.live.port) for press in store.presses.all()] == [("press 1", str(new))]


def test_boards_are_found_and_one_that_hangs_delays_no_other(store, plug_in, monkeypatch):
    sound, hung = plug_in(1), plug_in(2)
    news = []
    with Monitor(store, Plan(link_timeout_s=1000), [news.append]) as monitor:
        until(lambda: any(isinstance(each, Notice) and "No board" in each.text for each in news))
        monkeypatch.setenv(EXTRA_PORTS_VARIABLE, f"{hung.port},{sound.port}")
        until(lambda: len(monitor.floor.presses()) == 2)
        hung.bench.line.is_cut = True
        # Its thread now waits for an answer, for longer than this test may take.
        store.actions.add(hung.bench.board_id.hex(), Action("new_lot"), "test", 1)
        cut(hung, 2)
        cut(sound, 15)
        until(lambda: numbers(store, sound) == list(range(1, 16)))
        until(lambda: store.actions.list()[0].state == "expired")
        hung.bench.line.is_cut = False
        until(lambda: numbers(store, hung) == [1, 2])
    assert store.events.list(kinds=["lot"]) == []


def test_resets_noise_and_a_locked_file_lose_nothing_and_repeat_nothing(store, plug_in):
    board = plug_in()
    store.database._writer.execute("PRAGMA busy_timeout = 50")
    with monitor_of(store, board) as monitor:
        board.bench.line.damaged_share = 0.002
        cut(board, 5)
        until(lambda: len(numbers(store)) == 5)
        with closing(sqlite3.connect(store.path, timeout=60)) as other:
            other.execute("BEGIN EXCLUSIVE")
            cut(board, 5)
            until(lambda: monitor.floor.storage_fault and board.status.backlog >= 5)
        until(lambda: len(numbers(store)) == 10)
        board.bench.reset("watchdog")
        until(lambda: "board_reset" in active(store))
        cut(board, 5)
        until(lambda: store.strokes.count() == 15)
        assert monitor.floor.storage_fault is None
    assert len({each.record_id for each in store.strokes.each()}) == 15
    assert len(store.blades.lives()) == 1
    assert store.events.list(kinds=["gap"]) == []


def test_a_killed_monitor_has_stored_all_that_it_printed_and_the_next_takes_the_rest(store, plug_in):
    board = plug_in()
    arguments = ["monitor", board.port, "--db", str(store.path), "--headless", "--json"]
    cut(board, 30)
    with subprocess.Popen(
        [sys.executable, "-m", "bladewatch", *arguments], stdout=subprocess.PIPE
    ) as process:
        first = next(record for record in map(json.loads, process.stdout) if record["type"] == "stroke")
        process.kill()
    stored = len(numbers(store))
    assert stored >= first["stroke"] == 1
    cut(board, 2)
    later = bladewatch(*arguments, "--strokes", 32 - stored).records("stroke")
    assert [record["stroke"] for record in later] == list(range(stored + 1, 33))
    assert numbers(store) == list(range(1, 33))
