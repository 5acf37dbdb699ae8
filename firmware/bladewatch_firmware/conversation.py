"""The board's side of the protocol: greets, reports, delivers the journal, and passes commands on."""

import os
import sys

import machine

from bladewatch_core import __version__
from bladewatch_core.protocol import messages
from bladewatch_core.viper import const
from bladewatch_firmware import tending
from bladewatch_firmware.commands import Commands
from bladewatch_firmware.line import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from bladewatch_firmware.controller import Controller

_WINDOW_RECORDS = const(16)
_RESEND_MS = const(1500)
_STATUS_MS = const(1000)
_HEALTH_MS = const(5000)
# Well inside the host's patience, for a ram that is very slow or stands in the cut.
_LONGEST_HOLD_MS = const(3000)


class Conversation:
    def __init__(self, board: "Controller") -> None:
        self.line = Line()
        self._board = board
        self._commands = Commands(board)
        # The ids sent and not yet acknowledged.
        self._sent: list[int] = []
        self._held: messages.Command | None = None
        self._held_ms = self._waited_ms = self._status_ms = self._health_ms = 0
        self._headline = -1

    def step(self, elapsed_ms: int) -> None:
        line = self.line
        for message in line.receive():
            self._answer(message)
        self._held_ms = self._held_ms + elapsed_ms if self._held else 0
        if self._held and (self._held_ms > _LONGEST_HOLD_MS or not self._board.is_cutting()):
            line.send(self._commands.run(self._held))
            self._held = None
        self._status_ms -= elapsed_ms
        self._health_ms -= elapsed_ms
        self._waited_ms = self._waited_ms + elapsed_ms if self._sent else 0
        if self._waited_ms > _RESEND_MS:
            self._sent.clear()
        if line.is_idle():
            self._report()
        elif not line.has_host():
            self._status_ms = self._health_ms = 0
        line.drain(elapsed_ms)

    def _answer(self, message: "Any") -> None:
        journal = self._board.station.journal
        if isinstance(message, messages.Ack):
            if journal.acknowledge(message.journal_id, message.record_id):
                self._sent = [each for each in self._sent if each > journal.acknowledged_id]
                self._waited_ms = 0
        elif isinstance(message, messages.Command):
            # These write to flash, which blinds the sampler: they wait for the ram to turn.
            if message.action == messages.ACTION_COMMIT or message.action in tending.ACTIONS:
                self._held = message
            else:
                self.line.send(self._commands.run(message))
        elif isinstance(message, messages.Hello):
            version = ".".join(str(part) for part in sys.implementation.version[:3])
            runtime = (sys.implementation.name + " " + version).encode()
            chip = os.uname().machine.encode()
            board_id, firmware = machine.unique_id(), __version__.encode()
            self.line.send(
                messages.Identity(
                    messages.VERSION, board_id, firmware, runtime, chip, messages.FEATURE_BLADES
                )
            )
            self._sent.clear()
            self._status_ms = self._health_ms = 0

    def _report(self) -> None:
        board = self._board
        station = board.station
        headline = station.state() | board.fault() << 3 | station.trip << 9 | board.permit() << 14
        headline |= (station.blade & 255) << 15
        if self._status_ms <= 0 or headline != self._headline:
            self._status_ms, self._headline = _STATUS_MS, headline
            self.line.send(self._status())
        elif self._health_ms <= 0:
            self._health_ms = _HEALTH_MS
            self.line.send(self._health())
        elif len(self._sent) < _WINDOW_RECORDS:
            journal = station.journal
            after_id = self._sent[-1] if self._sent else None
            # Opening a file stalls sampling too, so a backlog waits for the ram to turn.
            record = journal.record_after(after_id or journal.acknowledged_id, not board.is_cutting())
            if record:
                self._sent.append(record[0])
                self.line.send(messages.Record(journal.journal_id, after_id, record[0], record[1]))

    def _status(self) -> messages.Status:
        board = self._board
        station, journal = board.station, board.station.journal
        detector = board.sensing.detector if board.sensing and not station.sensor_fault else None
        return messages.Status(
            board.state(),
            board.fault(),
            station.trip,
            board.permit(),
            int(board.test is not None),
            station.blade,
            station.strokes(),
            station.job_crc if station.watch else None,
            board.press_crc,
            journal.journal_id,
            journal.backlog(),
            station.boot,
            station.uptime_ms,
            detector.force_mn() if detector else None,
            detector.position_um() if detector else None,
            station.mounted.tag,
            station.odometer,
        )

    def _health(self) -> messages.Health:
        board = self._board
        sampler = board.sensing.sampler if board.sensing else None
        return messages.Health(
            board.station.reset_cause,
            sampler.rate_hz if sampler else None,
            board.take_load_pct(),
            board.free_heap_bytes or None,
            sampler.lost_samples if sampler else None,
            sampler.bad_samples() if sampler else None,
            self.line.frames.bad_frames,
            board.station.journal.saves,
            messages.SAMPLING_PORTABLE,
            None,
            None,
        )
