"""The tracker's filter again, in floating point and matrices, to show that the integers do not drift.

The twin is given the blocks and noise levels that the tracker settles on, and keeps its own beliefs.
"""

from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from benchmarks.wear.lives import Life
from bladewatch.jobs.job import Job
from bladewatch.wear.settings import wear_settings
from bladewatch_core import codes
from bladewatch_core.protocol.packing import pack_fields
from bladewatch_core.wear import filter as fixed
from bladewatch_core.wear.filter import LEVEL, LOT, PACE, SHARP
from bladewatch_core.wear.kalman import ONE
from bladewatch_core.wear.tracker import Tracker


@dataclass(frozen=True)
class Normal:
    weight: float
    mean: np.ndarray
    covariance: np.ndarray

    def times(self, share: float) -> "Normal":
        return Normal(self.weight * share, self.mean, self.covariance)

    def mapped(self, matrix: np.ndarray) -> "Normal":
        return Normal(self.weight, matrix @ self.mean, matrix @ self.covariance @ matrix.T)

    def widened(self, index: int, variance: float) -> "Normal":
        return Normal(self.weight, self.mean, self.covariance + variance * np.diag(np.eye(4)[index]))

    def given(self, slopes: np.ndarray, surprise: float, noise: float) -> "Normal":
        links = self.covariance @ slopes
        variance = slopes @ links + noise
        return Normal(
            self.weight * (1 + surprise**2 / variance / 31) ** -16 / variance**0.5,
            self.mean + links * surprise / variance,
            self.covariance - np.outer(links, links) / variance,
        )

    def __add__(self, other: "Normal") -> "Normal":
        share, gap = other.weight / (self.weight + other.weight), other.mean - self.mean
        change = other.covariance - self.covariance + (1 - share) * np.outer(gap, gap)
        return Normal(self.weight + other.weight, self.mean + share * gap, self.covariance + share * change)


def advance(even: Normal, phased: Normal, step: float, rise: float, agility: float) -> list[Normal]:
    worn = np.clip((phased.mean[LEVEL] / phased.mean[SHARP] - 1) / rise, 0, 1)
    bend, wander = (np.interp(1000 * worn, fixed._WORN, it) / 1000 for it in (fixed._BEND, fixed._WANDER))
    steepening, easing = step * (0.016 + worn**2 / 6), step / 75
    advanced = []
    for belief, power, variance, onset in (
        (even.times(1 - steepening) + phased.times(easing), 0, 0.001, 140_000),
        (phased.times(1 - easing) + even.times(steepening), bend, wander, 21_000),
    ):
        pace = max(belief.mean[PACE], (belief.mean[LEVEL] - belief.mean[SHARP]) / 2, 0)
        motion = np.eye(4)
        motion[LEVEL, PACE], motion[PACE, PACE] = step, 1 + step * (1 + power)
        widened = belief.widened(PACE, (pace**2 * variance + rise**2 / onset) * agility * step)
        advanced.append(widened.mapped(motion))
    return advanced


def observe(
    beliefs: list[Normal], value: float, lag: float, noise: float, lot_sd: float, lot_chance: float
) -> list[Normal]:
    observed = []
    for belief in beliefs:
        level = belief.mean[LEVEL] - lag * belief.mean[PACE]
        slopes, gap = np.array([0, -lag / level, 1, 1 / level]), 2 * (value - level) / (value + level)
        new_lot = belief.times(lot_chance).mapped(np.diag(np.arange(4) != LOT) * 1.0).widened(LOT, lot_sd**2)
        same_lot = belief.times(1 - lot_chance).given(slopes, gap - belief.mean[LOT], noise)
        observed.append(same_lot + new_lot.given(slopes, gap, noise))
    return [belief.times(1 / sum(each.weight for each in observed)) for belief in observed]


@dataclass
class Comparison:
    gap_um: float = 0
    sd_gap_um: float = 0
    replace: float = np.inf
    saved_bytes: int = 0


def compare_with_twin(job: Job, life: Life) -> Comparison:
    """For a knife job, and a life with no chip in it."""
    tracker, found = Tracker(wear_settings(job)), Comparison()
    blade, new_um = tracker._blade, job.blade.edge_new_um.mean
    twin = [
        Normal(it.weight / ONE, np.array(it.mean) / ONE, np.array(it.cells).reshape(4, 4) / ONE**2)
        for it in blade.beliefs
    ]
    fixed_advance, fixed_observe = fixed.advance, fixed.observe

    def advance_both(even, phased, step, rise, agility):
        twin[:] = advance(*twin, step / ONE, rise / ONE, agility)
        fixed_advance(even, phased, step, rise, agility)

    def observe_both(beliefs, value, lag, noise, lot_sd, lot_chance):
        twin[:] = observe(twin, value / ONE, lag / ONE, noise / ONE**2, lot_sd / ONE, lot_chance / ONE)
        result = fixed_observe(beliefs, value, lag, noise, lot_sd, lot_chance)
        both = twin[0] + twin[1]
        edge_um = new_um * both.mean[LEVEL] / both.mean[SHARP]
        slopes = np.array([-1 / both.mean[SHARP], 0, 0, 1 / both.mean[LEVEL]])
        sd_um = edge_um * (slopes @ both.covariance @ slopes) ** 0.5
        edge_nm, sd_nm, *_ = blade.read()
        found.gap_um = max(found.gap_um, abs(edge_nm / 1000 - edge_um))
        found.sd_gap_um = max(found.sd_gap_um, abs(sd_nm / 1000 - sd_um))
        blade._lead[0] = 0
        found.saved_bytes = max(found.saved_bytes, len(pack_fields(tracker.dump())))
        return result

    # Booking a chip or a sudden speeding up is a decision and no arithmetic, so both are kept out.
    with (
        patch.object(fixed, "advance", advance_both),
        patch.object(fixed, "observe", observe_both),
        patch.object(blade, "_explain", lambda *_: 0),
    ):
        for force_mn in map(int, life.force_n * 1000):
            tracker.update(force_mn)
            if tracker.state == codes.STATE_REPLACE:
                found.replace = min(found.replace, tracker.strokes / life.limit_stroke)
    return found
