"""The monitor keeps to the boards, ports and press files that it was given, and outlasts its surroundings."""

import errno
import io
import sys
from contextlib import redirect_stdout
from types import SimpleNamespace

import pytest
import serial

from bladewatch.board import ports
from bladewatch.board.link import Link
from bladewatch.board.ports import open_port
from bladewatch.cli.app import main
from bladewatch.monitoring.monitor import Monitor, Plan
from bladewatch.shop.floor import Floor
from bladewatch.shop.news import Notice
from bladewatch_hil.board.bench import Bench
from bladewatch_hil.board.virtual_board import VirtualBoard
from bladewatch_hil.press.sizing import press_toml_for
from tests.support.cli import bladewatch
from tests.support.live import monitor_of, until

links_ports = pytest.mark.skipif(sys.platform == "win32", reason="virtual ports cannot be renamed there")


@pytest.mark.parametrize("command", ["monitor", "calibrate"])
def test_another_presss_file_is_refused_unless_the_board_has_moved(store, plug_in, job, tmp_path, command):
    board, path = plug_in(), tmp_path / "other.toml"
    path.write_text(press_toml_for(job, "press 9", board={"sample_rate_hz": 250}), encoding="utf-8")
    options = ("--db", store.path, "--strokes", 1, "--headless") if command == "monitor" else ("--zero",)
    board.press.start(command == "monitor")
    refused = bladewatch(command, board.port, "--press", path, *options)
    assert refused.status == 2
    assert all(text in refused.err for text in ("'press 9'", "'press 1'", "--moved"))
    with Link(board.port) as link:
        assert b'"press 1"' in link.read_document(0)
    assert bladewatch(command, board.port, "--press", path, *options, "--moved").status == 0
    with Link(board.port) as link:
        assert b'"press 9"' in link.read_document(0)


@links_ports
def test_another_board_on_a_named_port_is_reported_and_left_alone(store, plug_in, tmp_path):
    board, stranger, port, news = plug_in(1), plug_in(2), tmp_path / "ttyUSB0", []
    port.symlink_to(board.port)
    with Monitor(store, Plan({str(port): open_port(str(port))}), [news.append]):
        until(store.presses.all)
        port.unlink()
        port.symlink_to(stranger.port)
        board.is_plugged = False
        until(lambda: any(isinstance(each, Notice) and "02b100000002" in each.text for each in news))
        until(lambda: len(store.presses.all()) > 1 or "left alone" in str(news))
    assert [press.name for press in store.presses.all()] == ["press 1"]
    assert bladewatch("presses", "retire", "press 1", "--db", store.path).status == 0
    assert (Floor(store).presses(), store.alarms.active()) == ([], [])
    (retired,) = bladewatch("presses", "list", "--all", "--json", "--db", store.path).records()
    assert (retired["press"], retired["retired"]) == ("press 1", True)


@links_ports
def test_a_lost_board_is_sought_only_on_ports_that_could_be_it(store, plug_in, tmp_path, monkeypatch):
    board, opened, listed = plug_in(), set(), []

    def list_port(name, vid, pid):
        listed.append(SimpleNamespace(device=name, vid=vid, pid=pid, serial_number=None))

    def open_only_the_board(name, *arguments, real=serial.serial_for_url, **options):
        opened.add(name)
        if name != board.port:
            raise serial.SerialException("No such file")
        return real(name, *arguments, **options)

    monkeypatch.setattr(ports.list_ports, "comports", lambda: list(listed))
    monkeypatch.setattr(serial, "serial_for_url", open_only_the_board)
    first_port = board.port
    list_port(first_port, 0x1A86, 0x7523)
    list_port("a scale with the same bridge", 0x1A86, 0x7523)
    with monitor_of(store, board):
        until(store.presses.all)
        board.is_plugged = False
        del listed[0]
        until(store.alarms.active)
        list_port("a gauge with another bridge", 0x0403, 0x6001)
        list_port("the board, renamed", 0x1A86, 0x7523)
        until(lambda: "the board, renamed" in opened)
    assert opened == {first_port, "the board, renamed"}


def test_an_absent_port_does_not_keep_the_others_from_being_recorded(store, plug_in, tmp_path):
    board = plug_in()
    board.press.start()
    named = (tmp_path / "ttyUSB9", board.port)
    outcome = bladewatch("monitor", *named, "--db", store.path, "--strokes", 2, "--headless")
    assert (outcome.status, store.strokes.count()) == (0, 2)
    assert "ttyUSB9: There is no such port" in outcome.err


def test_two_running_boards_with_one_press_file_are_two_presses(store, plug_in, job):
    first = plug_in()
    first.press.start(2)
    with monitor_of(store, first):
        until(lambda: store.strokes.count() == 2)
    first.bench.line.is_cut = True
    with VirtualBoard(Bench(job, first.bench.press_file, seed=2, slice_ms=100), speed=10) as second:
        news = []
        with monitor_of(store, second, first, listeners=[news.append]):
            until(lambda: second.status)
            first.bench.line.is_cut = False
            until(lambda: len(store.presses.all()) == 2)
    assert sorted((press.name, press.board) for press in store.presses.all()) == [
        ("press 1", "02b100000001"),
        ("press 1 02b100000002", "02b100000002"),
    ]


class FullDisk(io.StringIO):
    refusals = 3

    def write(self, text):
        if self.refusals:
            self.refusals -= 1
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(text)


def test_a_log_on_a_full_disk_loses_lines_but_the_monitor_goes_on(store, plug_in, monkeypatch):
    board, log = plug_in(), FullDisk()
    board.press.start()
    arguments = ["monitor", board.port, "--db", str(store.path), "--strokes", "5", "--headless"]
    monkeypatch.setattr(sys, "argv", ["bladewatch", *arguments])
    with redirect_stdout(log), pytest.raises(SystemExit) as stop:
        main()
    assert (stop.value.code, store.strokes.count(), log.refusals) == (0, 5, 0)
    assert "stroke 5 " in log.getvalue()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows deletes no open file")
@pytest.mark.parametrize("ending", ["", "-wal"])
def test_a_database_that_is_taken_away_is_an_alarm_and_nothing_is_acknowledged(store, feeder, ending):
    feeder.stroke()
    floor, record = Floor(store, feeder.recorder), feeder.stroke_record()
    path = store.path.with_name(store.path.name + ending)
    away = path.rename(path.with_name("elsewhere"))
    assert feeder.deliver([record]) == 0
    assert "deleted" in floor.storage_fault
    assert len(floor.presses()) == 1
    assert not path.exists()
    away.rename(path)
    assert (feeder.deliver([record]), floor.storage_fault) == (1, None)
