"""Blades with inspections, taken from stroke histories, and what the tracker makes of their signal."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from bladewatch.histories.assessment import signal_of
from bladewatch.jobs.job import Job
from bladewatch.tables.history import History
from bladewatch.wear.settings import wear_settings
from bladewatch.wear.shapes import Floats
from bladewatch_core.wear.tracker import Tracker

_BOARD_UNITS = {"peak_force": 1e3, "work": 1e6, "fracture_depth": 1e3}
_UNUSABLE = {"lost_samples", "empty", "sensor_fault"}


@dataclass
class InspectedBlade:
    name: str
    # In the board's unit, a row each; -1 where the stroke says nothing of the edge.
    signals: "array[float]" = field(default_factory=lambda: array("d"))
    lot_rows: set[int] = field(default_factory=set)
    # By row: the strokes made until then, and the edge.
    inspections: dict[int, tuple[int, float]] = field(default_factory=dict)
    strokes: int = 0

    @property
    def ages(self) -> Floats:
        return np.array([age for age, _ in self.inspections.values()], float)

    @property
    def edges_um(self) -> Floats:
        return np.array([edge_um for _, edge_um in self.inspections.values()])

    @property
    def start_um(self) -> float | None:
        """Known where the first inspection came within the first hundredth of the strokes."""
        return float(self.edges_um[0]) if self.ages[0] <= max(1, self.strokes / 100) else None

    def rough_rise(self) -> float:
        """The share that the signal gained from the first strokes to the last."""
        signals = np.array(self.signals)
        signals = signals[signals > 0]
        few = max(7, len(signals) // 50)
        return float(np.median(signals[-few:]) / np.median(signals[:few]) - 1) if len(signals) else 0

    def tracked(self, job: Job) -> tuple[Floats, Floats]:
        """Wear as a share and the edge in µm at each inspection, by a tracker that is told of none.

        NaN where the tracker does not say.
        """
        tracker = Tracker(wear_settings(job))
        estimates = []
        for row, signal in enumerate(self.signals):
            if row in self.lot_rows:
                tracker.new_lot()
            tracker.update(None if signal < 0 else round(signal))
            if row in self.inspections:
                estimates.append(tracker.estimate())
        table = np.array(estimates, float)
        return table[:, 0] / 1e6, table[:, 4] / 1e3


def blades_of(job: Job, history: History) -> Iterator[InspectedBlade]:
    """A new blade starts at each `sharpened`."""
    blade, count, first_number = InspectedBlade(str(history.path)), 1, 0
    for row in history:
        if row.event == "sharpened" and blade.signals:
            yield blade
            count += 1
            blade = InspectedBlade(f"{history.path}, blade {count}")
        index = len(blade.signals)
        first_number = first_number if index else row.stroke
        blade.strokes = max(index + 1, row.stroke - first_number + 1)
        signal = None if _UNUSABLE.intersection(row.flags) else signal_of(job, row)
        blade.signals.append(-1 if signal is None else signal * _BOARD_UNITS[job.signal])
        if row.event == "lot":
            blade.lot_rows.add(index)
        if row.measured_edge_um is not None:
            blade.inspections[index] = (blade.strokes, row.measured_edge_um)
    yield blade
