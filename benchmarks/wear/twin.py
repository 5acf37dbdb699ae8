"""The model's Kalman filter again, in floating point and matrices, to show that the integers do not drift.

The twin is given the same operations in the same order, and keeps its own mean and covariance.
"""

from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from benchmarks.wear.lives import Life
from bladewatch.jobs.job import Job
from bladewatch.wear.settings import wear_settings
from bladewatch_core import codes
from bladewatch_core.protocol.packing import pack_fields
from bladewatch_core.wear import model
from bladewatch_core.wear.belief import Belief
from bladewatch_core.wear.tracker import Tracker

ONE = 2**20
# The first two quantities are the sharp signal and the present one.
RISE = np.array([-1, 1])


class Twinned(Belief):
    """`floats` is the twin's mean. Where the model sets an integer mean itself, the twin's moves as far."""

    def __init__(self, size):
        super().__init__(size)
        self.floats, self.matrix, self._seen = np.zeros(size), np.zeros((size, size)), [0] * size

    def catch_up(self):
        self.floats = self.floats + (np.array(self.mean, float) - self._seen) / ONE
        self._seen = self.mean[:]

    def _both(self, integers, floats):
        self.catch_up()
        floats()
        result = integers()
        self._seen = self.mean[:]
        return result

    def _map(self, matrix):
        self.floats, self.matrix = matrix @ self.floats, matrix @ self.matrix @ matrix.T

    def copy(self):
        self.catch_up()
        other = Twinned(0)
        other.mean, other.cells, other._seen = self.mean[:], self.cells[:], self.mean[:]
        other.floats, other.matrix = self.floats.copy(), self.matrix.copy()
        return other

    def append(self):
        self.floats, self.matrix = np.pad(self.floats, (0, 1)), np.pad(self.matrix, (0, 1))
        self._seen.append(0)
        return super().append()

    def widen(self, index, variance):
        self.matrix[index, index] += variance / ONE**2
        super().widen(index, variance)

    def forget(self, index, mean, variance):
        def floats():
            self._map(np.diag(np.arange(len(self.mean)) != index) * 1.0)
            self.floats[index] = mean / ONE

        self._both(lambda: Belief.forget(self, index, mean, variance), floats)

    def add(self, target, source, share):
        matrix = np.eye(len(self.mean))
        matrix[target, source] += share / ONE
        self._both(lambda: Belief.add(self, target, source, share), lambda: self._map(matrix))

    def observe(self, terms, value, noise, spread=None):
        def floats():
            slopes = np.zeros(len(self.mean))
            for index, weight in terms:
                slopes[index] = weight / ONE
            links = self.matrix @ slopes
            variance = slopes @ links + noise / ONE**2
            self.floats = self.floats + links * (value / ONE - slopes @ self.floats) / variance
            self.matrix = self.matrix - np.outer(links, links) / variance

        return self._both(lambda: Belief.observe(self, terms, value, noise), floats)

    def merge(self, other, share):
        def floats():
            other.catch_up()
            gap, part = other.floats - self.floats, share / ONE
            self.floats = self.floats + part * gap
            change = other.matrix - self.matrix + (1 - part) * np.outer(gap, gap)
            self.matrix = self.matrix + part * change

        self._both(lambda: Belief.merge(self, other, share), floats)


@dataclass
class Comparison:
    gap_um: float = 0
    sd_gap_um: float = 0
    replace: float = np.inf
    saved_bytes: int = 0


def compare_with_twin(job: Job, life: Life, has_clock: bool) -> Comparison:
    """For a knife job, and a life with no set-up strokes and no pause."""
    with patch.object(model, "Belief", Twinned):
        tracker = Tracker(wear_settings(job))
    # Going back after a set-up loads integers, which the twin cannot follow.
    tracker.channel.before_set_up, tracker.channel.has_clock = [], has_clock
    main, new_um, found = tracker.channel.signal.main, job.blade.edge_new_um.mean, Comparison()
    at = 0
    for force_mn in map(int, life.force_n * 1000):
        tracker.update(force_mn)
        if tracker.state == codes.STATE_REPLACE:
            found.replace = min(found.replace, tracker.strokes / life.limit_stroke)
        if tracker.channel.at != at:
            at, belief = tracker.channel.at, main.belief
            belief.catch_up()
            rise, variance = main.wear()[:2]
            edge_um, twin_um = new_um * np.exp([rise / ONE, RISE @ belief.floats[:2]])
            twin_sd = (RISE @ belief.matrix[:2, :2] @ RISE) ** 0.5
            found.gap_um = max(found.gap_um, abs(edge_um - twin_um))
            found.sd_gap_um = max(found.sd_gap_um, abs(edge_um * variance**0.5 / ONE - twin_um * twin_sd))
            found.saved_bytes = max(found.saved_bytes, len(pack_fields(tracker.dump())))
    return found
