"""A bench behind a real port, run by a thread at a chosen pace."""

import threading
import time
from typing import Self

from bladewatch_core.protocol import messages
from bladewatch_core.protocol.framing import FrameReader
from bladewatch_hil.board.bench import Bench
from bladewatch_hil.board.lockstep import commission
from bladewatch_hil.board.ports import open_port
from bladewatch_hil.board.rack import Rack

_LAGGING_RECORDS = 8
# The press's count and the board's may differ by this much on one and the same blade.
_STROKES_IN_FLIGHT = 3
# After a longer delay the board carries on from where it is, and does not race to catch up.
_MOST_CATCH_UP_S = 1.0


class VirtualBoard:
    """Owns the bench from here on. The press stays still until `press.start()`.

    `speed` is in times real time; None is flat out, though no faster than real time while the press is idle.
    With `wait_for_host` it also drops to real time while records wait to be acknowledged.
    `commissioned` stores the bench's press and job first; `with_job=False` leaves the job out.
    Boards that are given one `rack` can pass their true blades to each other.
    """

    def __init__(
        self,
        bench: Bench,
        *,
        speed: float | None = 1.0,
        wait_for_host: bool = False,
        tcp: bool = False,
        commissioned: bool = True,
        with_job: bool = True,
        rack: Rack | None = None,
    ) -> None:
        self.bench = bench
        self.press = bench.press
        self.speed = speed
        self.wait_for_host = wait_for_host
        self.is_plugged = True
        self.error: Exception | None = None
        # The board's last word, overheard.
        self.status: messages.Status | None = None
        self._has_no_blade = False
        self._rack = rack or Rack()
        self._overheard = FrameReader()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="virtual board", daemon=True)
        try:
            if commissioned:
                commission(bench, with_job)
            self._port = open_port(tcp)
        except BaseException:
            bench.close()
            raise
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def port(self) -> str:
        """For pyserial. A pseudo-terminal may have another name after `is_plugged` has been false."""
        return self._port.name

    def wait(self, timeout_s: float) -> None:
        """Raises what stopped the board, if anything has."""
        self._stopping.wait(timeout_s)
        if self.error:
            raise self.error

    def close(self) -> None:
        self._stopping.set()
        self._thread.join(5)
        if self._thread.is_alive() and (process := self.bench.process):
            process.interrupt()
            self._thread.join()
        self._port.close()
        self.bench.close()

    def _run(self) -> None:
        slice_s = self.bench.slice_us / 1e6
        due_at, was_plugged = time.monotonic(), True
        try:
            while not self._stopping.is_set():
                if self.is_plugged != was_plugged:
                    was_plugged = not was_plugged
                    (self._port.plug if was_plugged else self._port.unplug)()
                now = time.monotonic()
                if self._holds_back():
                    received, due_at = self._port.read(slice_s), now
                else:
                    due_at = max(due_at + slice_s / self.speed, now - _MOST_CATCH_UP_S) if self.speed else now
                    if due_at > now:
                        self._stopping.wait(min(due_at - now, threading.TIMEOUT_MAX))
                    received = self._port.read()
                sent = self.bench.step(received)
                self._port.write(sent)
                self._overhear(sent)
        except Exception as error:  # noqa: BLE001 - `wait` raises it in the thread that owns the board
            self.error = error
            self._stopping.set()

    def _holds_back(self) -> bool:
        if self.speed is None and not (self.press.strokes_wanted or self.press.is_moving):
            return True
        return self.wait_for_host and self.status is not None and self.status.backlog > _LAGGING_RECORDS

    def _overhear(self, sent: bytes) -> None:
        for message in self._overheard.feed(sent) if sent else ():
            if isinstance(message, messages.Status):
                self._follow_blade_change(message)
                self.status = message

    def _follow_blade_change(self, status: messages.Status) -> None:
        """The operator fits whichever blade the board is told of, and does not cut with none."""
        last, operator = self.status, self.bench.operator
        if not operator or status.test_mode or (last and (last.test_mode or last.blade == status.blade)):
            return
        is_blank = status.tag is None and status.odometer is not None
        # A board that has been moved is blank too, but there the blade is still on the press.
        is_taken_off = is_blank and last is not None and bool(last.tag) and last.press_crc == status.press_crc
        if is_taken_off or self._has_no_blade:
            operator.is_at_the_tool = self._has_no_blade = is_blank
        if is_blank or (status.tag and self._rack.fetch(status.tag, self.press, status.strokes)):
            return
        is_told = last is not None and status.blade > last.blade and not operator.is_at_the_tool
        if is_told and abs(self.press.blade_strokes - status.strokes) > _STROKES_IN_FLIGHT:
            self.press.change_blade()
            self.press.blade_strokes = status.strokes
        if status.tag:
            self._rack.label(status.tag, self.press)
