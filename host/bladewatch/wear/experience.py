"""What a press's finished lives, or else the job, say about the next blade: its life and its shape of wear."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bladewatch.jobs.job import Job
from bladewatch.strokes import Stroke
from bladewatch.wear.futures import Futures, Track
from bladewatch.wear.settings import stated_life
from bladewatch.wear.shapes import FAMILIES, Floats, shapes

# Until lives show otherwise they differ by this share, and that guess counts as this many lives.
_USUAL_SPREAD = 0.3
_GUESS_WEIGHT = 2
# A blade taken off with less wear says too little about where its limit was.
_LEAST_WEAR_PCT = 25


class LifePrior(NamedTuple):
    log_strokes: float
    sd: float


class _Lesson(NamedTuple):
    log_strokes: float
    variance: float
    # The share of the weight that each family of shapes ended with.
    families: Floats


@dataclass(frozen=True)
class FinishedLife:
    """A blade that was taken off, nearly always short of its limit: its full life has to be inferred."""

    strokes: int
    wear_pct: float
    # As for `forecast`. With it the life also teaches the shape of wear.
    history: Sequence[Stroke] = ()

    @cached_property
    def _lesson(self) -> _Lesson:
        known = [each for each in self.history if each.wear_pct is not None]
        sd_pct = known[-1].wear_sd_pct if known else 10
        last = Stroke(stroke=self.strokes, state="ok", wear_pct=self.wear_pct, wear_sd_pct=sd_pct)
        track = Track.of([*(each for each in known if each.stroke < self.strokes), last])
        assert track
        futures = Futures.from_wear(track, 1024, np.ones(len(FAMILIES)))
        low, middle, high = futures.quantiles(futures.log_lives())
        families = np.bincount(shapes().family[futures.shape], futures.weight) / futures.weight.sum()
        return _Lesson(middle, ((high - low) / 3.29) ** 2, families)


def learn(job: Job, lives: Sequence[FinishedLife]) -> tuple[LifePrior | None, Floats]:
    """The life to expect, if any, and a factor on the weight of each family of shapes."""
    lessons = [life._lesson for life in lives if life.strokes > 0 and life.wear_pct >= _LEAST_WEAR_PCT]
    if not lessons:
        return _job_life(job), np.ones(len(FAMILIES))
    return _pooled_life(lessons), _family_weight(lessons)


def _job_life(job: Job) -> LifePrior | None:
    if not (stated := stated_life(job)):
        return None
    strokes, spread = stated
    # A figure in a job is somebody's estimate, however narrow its limits.
    return LifePrior(math.log(strokes), math.hypot(spread, _USUAL_SPREAD))


def _pooled_life(lessons: list[_Lesson]) -> LifePrior:
    logs = np.array([lesson.log_strokes for lesson in lessons])
    variances = np.array([lesson.variance for lesson in lessons])
    mean = np.average(logs, weights=1 / (variances + _USUAL_SPREAD**2))
    squares = ((logs - mean) ** 2).sum()
    spread = (_GUESS_WEIGHT * _USUAL_SPREAD**2 + squares) / (_GUESS_WEIGHT + len(lessons) - 1)
    return LifePrior(float(mean), math.sqrt(spread + 1 / (1 / (variances + spread)).sum()))


def _family_weight(lessons: list[_Lesson]) -> Floats:
    """The mix of families that explains the lives best, by expectation and maximisation."""
    usual = np.bincount(shapes().family) / len(shapes().family)
    found = np.array([lesson.families for lesson in lessons])
    factor = np.ones(len(FAMILIES))
    for _ in range(8):
        shares = found * factor
        counts = (shares / shares.sum(axis=1, keepdims=True)).sum(axis=0)
        factor = (counts + _GUESS_WEIGHT * usual) / (len(lessons) + _GUESS_WEIGHT) / usual
    return factor
