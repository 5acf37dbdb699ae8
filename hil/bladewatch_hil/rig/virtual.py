"""The rig on the virtual board, where strokes come through the sensors and anything can be made to fail."""

from collections.abc import Callable
from typing import Any

from bladewatch.names import name_of
from bladewatch.strokes import from_board
from bladewatch_core.protocol import messages
from bladewatch_core.protocol.packing import unpack
from bladewatch_hil.board.bench import Bench, ResetCause
from bladewatch_hil.board.lockstep import LockstepSerial, commission, connect
from bladewatch_hil.press.press import Kind
from bladewatch_hil.rig.rig import Result, Rig

# The board answers before it has tried its sensors.
_PROVING_S = 0.4


class VirtualRig(Rig):
    """Plays the host too: `records` holds the Strokes and Events that it has acknowledged, by journal and id.

    A scenario takes the resets and exceptions that it expects; any left over fail the health check.
    """

    def __init__(self, bench: Bench, commissioned: bool = False) -> None:
        self.bench = bench
        self.press = bench.press
        self.records: dict[tuple[int, int], Any] = {}
        if not commissioned:
            commission(bench)
        self.port = LockstepSerial(bench)
        super().__init__(connect(self.port), bench.job, bench.press_file, bench.press.physics)
        self._resets_taken = len(bench.log.resets)
        self.catch_up()

    @property
    def strokes(self) -> list[messages.Stroke]:
        return [body for body in self.records.values() if isinstance(body, messages.Stroke)]

    def events(self, event: int) -> list[messages.Event]:
        return [
            body for body in self.records.values() if isinstance(body, messages.Event) and body.event == event
        ]

    def status(self) -> tuple[str, str, str]:
        """State, fault and trip."""
        status = self.link.refresh()
        return name_of("STATE", status.state), name_of("FAULT", status.fault), name_of("TRIP", status.trip)

    def close(self) -> None:
        self.bench.close()

    def reconnect(self) -> None:
        """As a host that has been away, or has restarted."""
        self.link.close()
        self.port = LockstepSerial(self.bench)
        self.link = connect(self.port)

    def wait(self, duration_s: float) -> None:
        end_s = self.bench.now_s + duration_s
        self.wait_until(lambda: self.bench.now_s >= end_s, duration_s + 1)

    def wait_until(self, condition: Callable[[], object], within_s: float = 20) -> None:
        end_s = self.bench.now_s + within_s
        while not condition():
            if self.bench.now_s > end_s:
                raise TimeoutError(
                    f"not within {within_s:g} s: {self.link.status} {self.bench.log.exceptions}"
                )
            for message in self.link.poll(self.bench.slice_us / 2e6):
                if isinstance(message, messages.Record):
                    self._store(message)

    def _store(self, record: messages.Record) -> None:
        """After a reset the board sends again what it had not yet saved as acknowledged."""
        body = unpack(record.body)
        if self.records.setdefault((record.journal_id, record.record_id), body) != body:
            raise ValueError(f"Record id {record.record_id} was given out twice.")
        self.link.acknowledge(record)

    def catch_up(self, within_s: float = 20) -> None:
        """Until the board has nothing left to deliver."""
        self.link.refresh()
        self.wait_until(lambda: not self.link.status.backlog, within_s)

    def cut(self, *kinds: Kind, strokes: int = 0) -> list[Result]:
        made, seen = self.press.strokes_made, len(self.strokes)
        self.press.request(*kinds)
        self.press.start(len(kinds) + strokes)
        self.finish(within_s=20 * (len(kinds) + strokes))
        if len(self.strokes) - seen != self.press.strokes_made - made:
            counts = f"{self.press.strokes_made - made} strokes made, {len(self.strokes) - seen} reported."
            raise ValueError(f"{counts} {''.join(self.bench.log.exceptions)}")
        return self._results(
            [from_board(each) for each in self.strokes[seen:]], list(self.press.truth)[made:]
        )

    def finish(self, within_s: float = 20) -> None:
        """Until the press has made the strokes asked of it, and they have arrived."""
        self.wait_until(lambda: not (self.press.strokes_wanted or self.press.is_moving), within_s)
        self.catch_up()

    def cut_alone(self, strokes: int) -> None:
        """With no host."""
        self.press.start(strokes)
        self.bench.run_until(lambda: not (self.press.strokes_wanted or self.press.is_moving), 20 * strokes)

    def take_resets(self, within_s: float = 20) -> list[ResetCause]:
        """Waits for the board to be back."""
        self.bench.run_until(lambda: self.bench.is_in_main)
        self.bench.run(1.5)
        self.reconnect()
        self.wait(_PROVING_S)
        self.catch_up(within_s)
        self.boot = self.link.status.boot
        resets = self.bench.log.resets[self._resets_taken :]
        self._resets_taken += len(resets)
        return resets

    def take_exceptions(self) -> list[str]:
        exceptions = list(self.bench.log.exceptions)
        self.bench.log.exceptions.clear()
        return exceptions

    def ailments(self) -> list[str]:
        self.reconnect()
        self.finish()
        findings = super().ailments() + self.take_exceptions()
        if not findings and not (last := self.cut(strokes=2)[-1]).is_accurate():
            findings.append(f"it misreads a stroke: {last}")
        if resets := self.bench.log.resets[self._resets_taken :]:
            findings.append(f"it was reset: {resets}")
        return findings
