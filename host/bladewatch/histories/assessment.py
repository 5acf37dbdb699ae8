"""Runs a stroke history through the board's own code, row by row."""

from dataclasses import dataclass, replace

from bladewatch.board.job_settings import job_settings
from bladewatch.errors import InputError
from bladewatch.forces.process import named_inverse
from bladewatch.jobs.job import Job
from bladewatch.names import names
from bladewatch.strokes import Stroke, from_board
from bladewatch.tables.history import History, HistoryRow
from bladewatch.wear.forecast import FinishedLife, Forecast, forecast
from bladewatch_core import codes
from bladewatch_core.stroke.cut import Cut
from bladewatch_core.watch import Watch

_COLUMNS = {"peak_force": "peak_force_n", "work": "work_j", "fracture_depth": "fracture_depth_mm"}
# The tracker finds these anew. Other flags came from the samples, which a history no longer has.
_VERDICTS = (
    codes.FLAG_DOUBLE
    | codes.FLAG_OUTLIER
    | codes.FLAG_LOT_CHANGE
    | codes.FLAG_CHIPPED_OR_WRONG_MATERIAL
    | codes.FLAG_BLADE_MAY_BE_NEW
)
_MEASURED_FLAGS = {name: bit for bit, name in names("FLAG").items() if not bit & _VERDICTS}
_ESTIMATE_FIELDS = (
    *("wear_ppm", "wear_sd_ppm", "rate_ppb", "rate_sd_ppb"),
    *("edge_nm", "edge_sd_nm", "past_limit_ppm"),
)
_TRAIL_STROKES = 64
_MOST_FINISHED_LIVES = 20


@dataclass(frozen=True, slots=True)
class Judged:
    row: HistoryRow
    stroke: Stroke
    # Counted from 1 within the history.
    blade: int


class Assessment:
    """One history: a blade, and another after each `sharpened`. Its memory does not grow with the rows."""

    def __init__(self, job: Job, *, use_inspections: bool = True) -> None:
        self._job = job
        self._use_inspections = use_inspections
        self._watch = Watch(job_settings(job))
        self._finished: list[FinishedLife] = []
        self._blade = 1
        self._start_blade()

    def judge(self, row: HistoryRow) -> Judged:
        watch = self._watch
        if row.event == "sharpened" and self._newest:
            self._finish_life(self._newest)
        elif row.event == "lot":
            watch.new_lot()
        message = watch.judge(_cut(row))
        if self._use_inspections and row.measured_edge_um is not None:
            # The edge was measured after the stroke, and its row should show what that taught.
            watch.inspect(round(row.measured_edge_um * 1000))
            estimate = dict(zip(_ESTIMATE_FIELDS, watch.tracker.estimate(), strict=True))
            message = message._replace(state=watch.tracker.state, **estimate)
        stroke = from_board(message, named_inverse(self._job, message))
        self._follow(row, stroke)
        if stroke.stroke != row.stroke or row.peak_force_n is None:
            stroke = self._as_in_file(stroke, row)
        return Judged(row, stroke, self._blade)

    def forecast(self) -> Forecast:
        """As of the last row. Blades that came before in this history sharpen it."""
        return forecast(self._job, self._history(), self._finished)

    def _start_blade(self) -> None:
        self._trail: list[Stroke] = []
        self._stride = 1
        self._newest: Stroke | None = None
        self._first_number = self._age = 0

    def _finish_life(self, last: Stroke) -> None:
        if last.wear_pct is not None:
            life = FinishedLife(self._age, last.wear_pct, self._history())
            self._finished = [*self._finished, life][-_MOST_FINISHED_LIVES:]
        self._watch.new_blade()
        self._blade += 1
        self._start_blade()

    def _follow(self, row: HistoryRow, stroke: Stroke) -> None:
        """Keeps an even sample of the life. A history may skip strokes, so age goes by their numbers."""
        if self._newest is None:
            self._first_number = row.stroke
        self._newest = stroke
        self._age = max(stroke.stroke, row.stroke - self._first_number + 1)
        if stroke.stroke % self._stride == 0:
            self._trail.append(replace(stroke, stroke=self._age))
            if len(self._trail) == 2 * _TRAIL_STROKES:
                self._trail, self._stride = self._trail[1::2], 2 * self._stride

    def _history(self) -> list[Stroke]:
        earlier = [each for each in self._trail if each.stroke < self._age]
        return [*earlier, replace(self._newest, stroke=self._age)] if self._newest else []

    def _as_in_file(self, stroke: Stroke, row: HistoryRow) -> Stroke:
        rate, rate_sd = (
            None if each is None else each * stroke.stroke / self._age
            for each in (stroke.wear_rate_pct_per_stroke, stroke.wear_rate_sd_pct_per_stroke)
        )
        stroke = replace(
            stroke, stroke=row.stroke, wear_rate_pct_per_stroke=rate, wear_rate_sd_pct_per_stroke=rate_sd
        )
        return replace(stroke, peak_force_n=None, cut_force_n=None) if row.peak_force_n is None else stroke


def check_signal(job: Job, history: History) -> None:
    column = _COLUMNS[job.signal]
    if column not in history.columns:
        raise InputError(
            f"the job watches {job.signal}, and this history has no column {column}",
            'Add that column, or put signal = "peak_force" under [wear] in the job.',
            source=history.path,
            place="the headings",
        )


def signal_of(job: Job, row: HistoryRow) -> float | None:
    """What the board would watch on this stroke, in the file's unit."""
    if job.signal == "peak_force":
        return row.peak_force_n if row.cut_force_n is None else row.cut_force_n
    return row.work_j if job.signal == "work" else row.fracture_depth_mm


def _cut(row: HistoryRow) -> Cut:
    cut = Cut(round((row.peak_force_n or 0) * 1e3))
    cut.flags = sum(_MEASURED_FLAGS.get(name, 0) for name in row.flags)
    if row.peak_force_n is None:
        cut.flags |= codes.FLAG_LOST_SAMPLES
    if row.cut_force_n is not None:
        cut.cut_force_mn = round(row.cut_force_n * 1e3)
    if row.work_j is not None:
        cut.work_uj = round(row.work_j * 1e6)
    if row.fracture_depth_mm is not None:
        cut.fracture_depth_um = round(row.fracture_depth_mm * 1e3)
    return cut
