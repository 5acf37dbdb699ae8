"""Judges each cut against the job: the one path that the board, replay and assess all take."""

from bladewatch_core import codes, process
from bladewatch_core.envelope import Envelope
from bladewatch_core.protocol.messages import Stroke
from bladewatch_core.wear.tracker import Tracker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from bladewatch_core.stroke.cut import Cut

# Such a stroke says nothing about the edge.
_NOT_FOR_WEAR = codes.FLAG_LOST_SAMPLES | codes.FLAG_EMPTY | codes.FLAG_SENSOR_FAULT


class Watch:
    """`job` is the board's form of a job, all integers; `saved` is what `dump` gave."""

    def __init__(self, job: "dict[str, Any]", saved: "list[Any] | None" = None) -> None:
        self._job = job
        self.process = process.load(job["process"])
        self.tracker = Tracker(job["wear"], saved[0] if saved else None)
        self.envelope = Envelope(saved[1] if saved else None)
        # What the last stroke would stop the press for.
        self.trip = codes.TRIP_NONE

    def dump(self) -> "list[Any]":
        return [self.tracker.dump(), self.envelope.dump()]

    def change_job(self, job: "dict[str, Any]") -> None:
        self.process = process.load(job["process"])
        self.tracker.change_job(job["wear"])
        self.envelope = Envelope()
        self._job = job

    def new_blade(self, edge_nm: "int | None" = None) -> None:
        self.tracker.new_blade(edge_nm)
        self.envelope = Envelope()

    def new_lot(self) -> None:
        self.tracker.new_lot()

    def inspect(self, edge_nm: int) -> None:
        self.tracker.inspect(edge_nm)

    def wants_stop(self) -> bool:
        return bool(self._job["stop_on_replace"]) and self.tracker.state == codes.STATE_REPLACE

    def judge(
        self, cut: "Cut", boot: int = 0, uptime_ms: int = 0, blade: int = 0, job_crc: int = 0
    ) -> Stroke:
        tracker = self.tracker
        flags = cut.flags
        inverse: tuple[int | None, ...] = ()
        if not flags & _NOT_FOR_WEAR:
            inverse = self.process.invert(cut)
            if not self.process.plausible(cut):
                flags |= codes.FLAG_WRONG_SHEET
        flags |= tracker.update(None if flags & _NOT_FOR_WEAR else getattr(cut, self._job["signal"]))
        return Stroke(
            *(
                boot,
                uptime_ms,
                blade,
                job_crc,
                tracker.strokes,
                tracker.state,
                flags,
                cut.peak_mn,
                cut.cut_force_mn,
            )
            + (self.process.expected_force_mn, cut.contact_um, cut.peak_um, cut.fracture_um)
            + (cut.fracture_depth_um, cut.work_uj)
            + tracker.estimate()
            + (inverse + (None, None, None))[:3]
            + (cut.curve_start_um, cut.curve_end_um, cut.curve)
        )
