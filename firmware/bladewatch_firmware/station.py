"""What the board knows and decides: the job, the blade, faults and trips. It needs no host."""

import json
from binascii import crc32

from bladewatch_core import codes
from bladewatch_core.protocol import messages
from bladewatch_core.protocol.packing import pack_fields, unpack_fields
from bladewatch_core.viper import const
from bladewatch_core.watch import Watch
from bladewatch_firmware import storage
from bladewatch_firmware.journal import Journal
from bladewatch_firmware.saving import Saver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from bladewatch_core.stroke.cut import Cut

# After a power cut, more wear than this would pass for a change of lot. Only short lives wear so fast.
_SAVE_EVERY_PPM = const(30_000)
# After this many strokes in a row that say nothing of the edge, the state is no longer known.
_MOST_UNJUDGED = const(10)


def settings_of(document: bytes) -> "dict[str, Any]":
    settings: dict[str, Any] = json.loads(document.split(b"\n", 1)[0])
    return settings


class Station:
    def __init__(self, reset_cause: int) -> None:
        self.reset_cause = reset_cause
        self.journal = Journal()
        self.saver = Saver(self.journal)
        self.uptime_ms = self._wear_ppm = self._saved_ppm = 0
        self.watch: Watch | None = None
        self.sensor_fault = self._unjudged_fault = codes.FAULT_NONE
        self._unjudged = 0
        job = storage.read_document(messages.DOCUMENT_JOB)
        # The state is first saved before any job can arrive, so a job without one means that it was lost.
        state = self.journal.state or [0, 1, 0, 0, 0, int(job is not None), b"", b""]
        self.journal.state = None
        self.boot, self.blade, self.job_crc, self.trip, self.token, self._state_lost = state[:6]
        self.boot += 1
        # Kept as they are until a job can use them, so that a damaged job file does not cost the blade's wear.
        self._saved_watch = state[6:8]
        try:
            if job:
                self._resume(settings_of(job))
        except (ValueError, KeyError, TypeError):
            job = None
        # The first record of a boot, with the stroke count that came from flash.
        self.note(messages.EVENT_BOOT, reset_cause)
        # They differ only if the power went between storing a job and the next save.
        if job and crc32(job) != self.job_crc:
            self.take_job(job)
        self.save()

    def _resume(self, job: "dict[str, Any]") -> Watch:
        if not self.watch:
            saved = [unpack_fields(part) for part in self._saved_watch]
            self.watch = Watch(job, saved if saved[0] else None)
            self._saved_watch = [b"", b""]
        return self.watch

    def take_job(self, document: bytes) -> None:
        job, job_crc = settings_of(document), crc32(document)
        watch = self._resume(job)
        if job_crc != self.job_crc:
            if self.job_crc:
                watch.change_job(job)
            self.job_crc = job_crc
            self.note(messages.EVENT_JOB, job_crc)

    def fault(self) -> int:
        if self.sensor_fault:
            return self.sensor_fault
        if not self.watch:
            return codes.FAULT_NO_JOB
        if self._state_lost:
            return codes.FAULT_STATE_LOST
        return codes.FAULT_STORAGE if self.saver.failed else self._unjudged_fault

    def state(self) -> int:
        return self.watch.tracker.state if self.watch and not self.fault() else codes.STATE_FAULT

    def strokes(self) -> int:
        return self.watch.tracker.strokes if self.watch else 0

    def may_run(self) -> bool:
        """Without sound sensors there is no overload protection; without a wear estimate there still is."""
        return not (self.trip or self.sensor_fault or (self.watch and self.watch.wants_stop()))

    def take_cut(self, cut: "Cut") -> None:
        if self.watch:
            stamp = (self.boot, self.uptime_ms, self.blade, self.job_crc)
            state = self.watch.tracker.state
            self.count_unjudged(cut.flags)
            stroke = self.watch.judge(
                cut, stamp, bool(self.sensor_fault or self._state_lost or self._unjudged_fault)
            )
            self.journal.append(stroke)
            self._wear_ppm = stroke.wear_ppm or self._wear_ppm
            if state != self.watch.tracker.state or self._wear_ppm > self._saved_ppm + _SAVE_EVERY_PPM:
                self.must_save = True
            if self.watch.trip:
                self.set_trip(self.watch.trip)

    def count_unjudged(self, flags: int) -> None:
        """This fault stops nothing, since a press may run dry on purpose; a sound cut or a reset ends it."""
        unjudged = flags & (codes.FLAG_EMPTY | codes.FLAG_LOST_SAMPLES)
        self._unjudged = min(self._unjudged + 1, _MOST_UNJUDGED) if unjudged else 0
        cause = (
            codes.FAULT_LOSING_SAMPLES
            if flags & codes.FLAG_LOST_SAMPLES
            else codes.FAULT_TRAVEL_WITHOUT_FORCE
        )
        fault = (self._unjudged_fault or cause) if self._unjudged == _MOST_UNJUDGED else codes.FAULT_NONE
        if fault != self._unjudged_fault:
            self._unjudged_fault = fault
            self.note(messages.EVENT_FAULT, self.fault())

    def new_blade(self, edge_nm: "int | None", token: "int | None" = None) -> None:
        if self.watch:
            self.watch.new_blade(edge_nm)
            self.blade += 1
            self._state_lost = 0
            self.note(messages.EVENT_NEW_BLADE, edge_nm, token)

    def set_trip(self, trip: int, token: "int | None" = None) -> None:
        """The first cause stays until it is reset."""
        if bool(trip) != bool(self.trip):
            self.trip = trip
            self.note(messages.EVENT_TRIP, trip, token)

    def set_sensor_fault(self, fault: int) -> None:
        if fault != self.sensor_fault:
            self.sensor_fault = fault
            self.note(messages.EVENT_FAULT, fault)

    def note(self, event: int, value: "int | None" = None, token: "int | None" = None) -> None:
        self.journal.append(
            messages.Event(self.boot, self.uptime_ms, self.blade, self.strokes(), event, value, token)
        )
        self.must_save = True

    def rescale(self) -> None:
        """The sensors read differently from now on."""
        if self.watch:
            self.watch.rescale()
            self.must_save = True

    def take_state(self) -> "list[Any]":
        """All that must outlive a power cut, for whoever is about to write it to flash."""
        watch = [pack_fields(part) for part in self.watch.dump()] if self.watch else self._saved_watch
        self.must_save = False
        self._saved_ppm = self._wear_ppm
        return [self.boot, self.blade, self.job_crc, self.trip, self.token, self._state_lost] + watch

    def save_is_due(self) -> bool:
        return self.saver.is_due(self.uptime_ms, self.must_save)

    def save(self) -> None:
        """Stops sampling while it lasts. Where the press may be running, set `must_save` instead."""
        self.saver.save(self.uptime_ms, self.take_state())
