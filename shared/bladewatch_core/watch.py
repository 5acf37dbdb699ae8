"""Judges each cut against the job: the one path that the board, replay and assess all take."""

from bladewatch_core import codes, process
from bladewatch_core.envelope import Envelope
from bladewatch_core.protocol.messages import Stroke
from bladewatch_core.wear.tracker import Tracker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from bladewatch_core.stroke.cut import Cut


class Watch:
    """`job` is the board's form of a job, all integers; `saved` is what `dump` gave."""

    def __init__(self, job: "dict[str, Any]", saved: "list[Any] | None" = None) -> None:
        self._job = job
        self.process = process.load(job["process"])
        self.tracker = Tracker(job["wear"], saved[0] if saved else None)
        self.envelope = Envelope(saved[1] if saved else None)
        # What the last stroke would stop the press for.
        self.trip = codes.TRIP_NONE
        self._guarded: Cut | None = None
        self._before_mark: list[Any] | None = None

    def dump(self) -> "list[Any]":
        return [self.tracker.dump(), self.envelope.dump()]

    def change_job(self, job: "dict[str, Any]") -> None:
        self.process = process.load(job["process"])
        self.tracker.change_job(job["wear"])
        self.envelope = Envelope()
        self._job = job

    def rescale(self) -> None:
        """The sensors now read differently: the wear stays, and what signal goes with it is taught again."""
        self.change_job(self._job)

    def new_blade(self, edge_nm: "int | None" = None) -> None:
        self.tracker.new_blade(edge_nm)
        self.envelope = Envelope()

    def new_lot(self) -> None:
        self.tracker.new_lot()

    def inspect(self, edge_nm: int) -> None:
        self._before_mark = self.tracker.dump()
        self.tracker.inspect(edge_nm)

    def count(self, strokes: int) -> None:
        """Strokes that nobody saw."""
        for _ in range(strokes):
            self.tracker.update(None)

    def wear_ppm(self) -> "int | None":
        return self.tracker.estimate()[0]

    def mark_worn(self) -> None:
        self.inspect(self._job["wear"]["limit"])
        self.tracker.state = codes.STATE_REPLACE

    def take_back(self) -> bool:
        """Withdraws the last inspection or worn mark, if there is one."""
        before, strokes = self._before_mark, self.tracker.strokes
        if before:
            self.tracker, self._before_mark = Tracker(self._job["wear"], before), None
            self.count(strokes - self.tracker.strokes)
        return bool(before)

    def wants_stop(self) -> bool:
        return bool(self._job["stop_on_replace"]) and self.tracker.state == codes.STATE_REPLACE

    def guard(self, cut: "Cut") -> None:
        """Holds the cut against the envelope and sets `trip`, which need not wait for the verdict."""
        self._guarded = cut
        trip = codes.TRIP_NONE if cut.flags & codes.FLAG_SENSOR_FAULT else self.envelope.check(cut)
        if trip:
            cut.flags |= codes.FLAG_OUTSIDE_ENVELOPE
        if trip == codes.TRIP_DOUBLE_SHEET:
            cut.flags |= codes.FLAG_DOUBLE
        self.trip = trip if self._job["stop_on_envelope"] else codes.TRIP_NONE

    def judge(self, cut: "Cut", stamp: "tuple[int, ...]" = (0, 0, 0, 0), blind: bool = False) -> Stroke:
        """`stamp` is the record's boot, uptime, blade and job. A `blind` board does not judge the wear."""
        if cut is not self._guarded:
            self.guard(cut)
        self._guarded = None
        tracker = self.tracker
        flags = cut.flags
        blind = blind or bool(flags & codes.FLAG_SENSOR_FAULT)
        signal = None
        inverse: tuple[int | None, ...] = ()
        if not (blind or flags & (codes.FLAG_EMPTY | codes.FLAG_LOST_SAMPLES)):
            signal = getattr(cut, self._job["signal"])
            inverse = self.process.invert(cut)
            if not self.process.plausible(cut):
                flags |= codes.FLAG_WRONG_SHEET
        flags |= tracker.update(signal)
        verdict = (tracker.strokes, codes.STATE_FAULT if blind else tracker.state, flags)
        forces = (cut.peak_mn, cut.cut_force_mn, self.process.expected_force_mn)
        shape = (cut.contact_um, cut.peak_um, cut.fracture_um, cut.fracture_depth_um, cut.work_uj)
        wear = (None,) * 7 if blind else tracker.estimate()
        curve = (cut.curve_start_um, cut.curve_end_um, cut.curve)
        inverse = (inverse + (None, None, None))[:3]
        beside = (cut.reverse_mn, cut.stripping_mn, None, cut.speed_um_s)
        return Stroke(*(stamp + verdict + forces + shape + wear + inverse + curve + beside))
