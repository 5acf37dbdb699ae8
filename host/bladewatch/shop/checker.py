"""Holds each stroke against the float model and the job's tolerances."""

from dataclasses import dataclass, replace

from bladewatch.forces.process import expected_force_n, named_inverse
from bladewatch.jobs.job import Job
from bladewatch.montecarlo.checks import disagreement, force_band
from bladewatch.strokes import Stroke, from_board
from bladewatch_core.protocol import messages

MODEL_MISMATCH = "model_mismatch"
OUTSIDE_TOLERANCE = "outside_tolerance"

# No cut was measured on these.
_NOT_A_CUT = {"empty", "sensor_fault", "lost_samples"}


@dataclass(frozen=True)
class Checked:
    stroke: Stroke
    # The figures behind each flag that the host has added.
    findings: dict[str, str]


class Checker:
    """For one job."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._band = force_band(job)
        self._agrees: dict[float | None, bool] = {}

    def check(self, message: messages.Stroke) -> Checked:
        stroke = from_board(message, named_inverse(self._job, message))
        findings = {}
        expected_n, force_n, band = stroke.expected_force_n, stroke.cut_force_n, self._band
        if expected_n not in self._agrees:
            self._agrees[expected_n] = disagreement(self._job, expected_n) is None
        if not self._agrees[expected_n]:
            findings[MODEL_MISMATCH] = f"{_newtons(expected_n)} ≠ {_newtons(expected_force_n(self._job))}"
            stroke = replace(stroke, state="fault")
        if band and force_n is not None and _NOT_A_CUT.isdisjoint(stroke.flags) and band.remark(force_n):
            beyond = f"< {_newtons(band.low_n)}" if force_n < band.low_n else f"> {_newtons(band.high_n)}"
            findings[OUTSIDE_TOLERANCE] = f"{_newtons(force_n)} {beyond}"
        return Checked(replace(stroke, flags=(*stroke.flags, *findings)), findings)


def _newtons(force_n: float | None) -> str:
    return "?" if force_n is None else f"{force_n:.{0 if force_n >= 1000 else 3}f} N"
