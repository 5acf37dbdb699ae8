"""Benches on a cable whose waiting moves virtual time, so that whole commands run with no thread or clock."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import serial

from bladewatch.presses.loading import parse_press
from bladewatch_hil.board.bench import Bench
from bladewatch_hil.board.lockstep import LockstepSerial, commission
from tests.support.jobs import make_job
from tests.support.presses import press_text


class Cable(LockstepSerial):
    """With the rest of pyserial that mpremote and `open_port` use."""

    def open(self):
        pass

    def isOpen(self):  # noqa: N802
        return True

    def inWaiting(self):  # noqa: N802
        return self.in_waiting


@pytest.fixture
def plug(monkeypatch, tmp_path):
    """Makes a bench, whose press file is tmp_path/press.toml. Any port's name then leads to it."""

    def plug(commissioned=True, bench_options=None, **tables):
        text = press_text(**tables)
        (tmp_path / "press.toml").write_text(text, encoding="utf-8")
        bench = benches.enter_context(
            Bench(make_job("knife"), parse_press(text, "test"), **bench_options or {})
        )
        cables = []

        def connect(*_, timeout=None, **__):
            cables.append(Cable(bench))
            cables[-1].timeout = timeout
            return cables[-1]

        def wait(duration_s):
            end_s = bench.now_s + duration_s
            while bench.now_s < end_s:
                cables[-1].step()

        clock = SimpleNamespace(monotonic=lambda: bench.now_s, sleep=wait)
        monkeypatch.setattr(serial, "serial_for_url", connect)
        monkeypatch.setattr("mpremote.transport_serial.time", clock)
        monkeypatch.setattr("bladewatch.commissioning.flashing.time", clock)
        if commissioned:
            commission(bench)
        return bench

    with ExitStack() as benches:
        yield plug


@pytest.fixture(autouse=True)
def own_default_database(tmp_path, monkeypatch):
    """`flash` looks the press up in the default database, which must not be the user's."""
    monkeypatch.setattr("bladewatch.store.store.user_data_path", lambda *_, **__: tmp_path / "data")
