"""Learns how a job's blades wear from inspected ones: the simplest way that reads blades it has not seen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from bladewatch.errors import InputError
from bladewatch.histories.curve_fit import BENT, BROKEN, STRAIGHT, Curve, Readings, fit_curve
from bladewatch.histories.inspected import InspectedBlade
from bladewatch.jobs.job import Job
from bladewatch.jobs.processes import ModelledEdge
from bladewatch.jobs.quantity import Quantity, exactly
from bladewatch.jobs.wear import WearCurve
from bladewatch.wear.shapes import Floats

_MOST_READINGS = 60
# With more blades than this, they are left out in as many groups.
_MOST_FOLDS = 16
# A simpler way is taken while its error is at most this many times the best one's.
_AS_WELL = 1.05
# An error under this share of the allowed wear is as good as none.
_NO_ERROR = 0.02
# Fewer blades are too few to choose by. They get the broken line, which bends only as far as they show,
# unless a simpler way has no error, or the count does this many times as well.
_ENOUGH_BLADES = 5
_FEW_COUNTS_MARGIN = 2
# A curve must reach the limit by this many times the rise that the blades suggest, or it could never alarm.
_LONGEST_REACH = 2
_FREEDOMS = {STRAIGHT: "a straight line", BENT: "a bent line", BROKEN: "a broken line"}
# Errors are counted up to this much of the allowed wear.
_REACH = 4 / 3


@dataclass(frozen=True)
class Errors:
    """Estimate less measurement, at the inspections of a blade that the fit had not seen."""

    name: str
    tracker_um: Floats
    counter_um: Floats


@dataclass(frozen=True)
class Fit:
    job: Job
    up_to_um: float
    # Empty where there was no blade to spare.
    left_out: list[Errors]
    # The way that was chosen, in words; and each way that was weighed, simplest first, with its error.
    way: str = ""
    weighed_um: dict[str, float] = field(default_factory=dict)

    def rms_um(self) -> tuple[float, float] | None:
        """Of the tracker and of a stroke counter, over all blades."""
        if not self.left_out:
            return None
        return (
            rms(np.concatenate([each.tracker_um for each in self.left_out])),
            rms(np.concatenate([each.counter_um for each in self.left_out])),
        )


def rms(errors: Floats) -> float:
    return math.sqrt(np.mean(errors**2))


def fit(
    job: Job,
    blades: Sequence[InspectedBlade],
    up_to_um: float | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Fit:
    """Every blade must hold an inspection."""
    studies = _studies(job, blades, on_progress)
    new_um, limit_um = _edge_range(job, studies)
    if max(blade.edges_um.max() for blade in blades) <= new_um + 0.1:
        source = blades[0].name + (" and the others" if len(blades) > 1 else "")
        cause = f"no inspection shows more than the new edge of {new_um:g} µm"
        raise InputError(cause, "Add inspections of worn blades, in micrometres.", source=source)
    up_to_um = up_to_um or new_um + _REACH * (limit_um - new_um)
    count = min(len(studies), _MOST_FOLDS) if len(studies) > 1 else 0
    folds = [
        (_Lesson(job, [each for at, each in enumerate(studies) if at % count != fold]), studies[fold::count])
        for fold in range(count)
    ]
    whole = _Lesson(job, studies)
    ways = [way for way in _ways(studies) if whole.can_alarm(way)]
    errors_um = {}
    for done, way in enumerate(ways if folds else []):
        on_progress(0.3 + 0.5 * done / len(ways))
        errors = [lesson.errors_um(way, each, up_to_um) for lesson, tested in folds for each in tested]
        errors_um[way] = rms(np.concatenate([*errors, [0]]))
    if errors_um:
        way = _choose(errors_um, len(studies), limit_um - new_um)
    else:
        way = next((way for way in ways if way.freedom == BROKEN and not way.count_pct), _COUNT)

    on_progress(0.8)
    left_out = [each for lesson, tested in folds for each in lesson.trials(way, tested, up_to_um)]
    left_out.sort(key=lambda errors: [blade.name for blade in blades].index(errors.name))
    if found := Fit(job, up_to_um, left_out).rms_um():
        scatter_um = found[0]
    else:
        # With no blade to spare, the fit's own misfit flatters it.
        misfit_um = rms(np.concatenate([[0], *(whole.errors_um(way, each, up_to_um) for each in studies)]))
        scatter_um = max(2 * misfit_um, 0.1 * (limit_um - new_um))
    weighed_um = {str(each): error_um for each, error_um in errors_um.items()}
    return Fit(whole.job(way, scatter_um), up_to_um, left_out, str(way), weighed_um)


class _Way(NamedTuple):
    freedom: int
    count_pct: int
    steps_are_wear: bool

    def __str__(self) -> str:
        if self.count_pct == 100:
            return "the count of strokes"
        lots = "" if self.steps_are_wear else ", allowing for lots"
        return _FREEDOMS[self.freedom] + lots + (f", {self.count_pct} % by count" if self.count_pct else "")


_COUNT = _Way(0, 100, False)


@dataclass(frozen=True)
class _Study:
    blade: InspectedBlade
    # By whether the tracker was told that steps are wear.
    readings: dict[bool, Readings]
    # The ages of those readings.
    ages: Floats


def _ways(studies: Sequence[_Study]) -> list[_Way]:
    """Simplest first."""
    count_pcts = (0, 25, 50) if len(studies) >= _ENOUGH_BLADES else (0,)
    mixed = product(count_pcts, _FREEDOMS, studies[0].readings)
    return [_COUNT, *(_Way(freedom, count_pct, steps) for count_pct, freedom, steps in mixed)]


def _choose(errors_um: dict[_Way, float], blades: int, room_um: float) -> _Way:
    """The simplest way that does as well as any."""
    best_um = min(errors_um.values())
    if blades < _ENOUGH_BLADES and best_um > _NO_ERROR * room_um:
        curves = [way for way in errors_um if way != _COUNT]
        way = min(curves, key=lambda way: (-way.freedom, errors_um[way]), default=_COUNT)
        return _COUNT if _FEW_COUNTS_MARGIN * errors_um[_COUNT] < errors_um[way] else way
    enough_um = max(_AS_WELL * best_um, _NO_ERROR * room_um)
    return next(way for way, error_um in errors_um.items() if error_um <= enough_um)


def _studies(
    job: Job, blades: Sequence[InspectedBlade], on_progress: Callable[[float], None]
) -> list[_Study]:
    """The tracker's own view of each signal, cleared of strays and lots, so the curve fits what it will see."""
    if job.wear.steps_are_wear is not None:
        choices = [job.wear.steps_are_wear]
    else:
        # Where the job speaks of lots, it has them.
        says_lots = job.wear.lot_sd_pct is not None and not job.wear.curve
        choices = [False] if says_lots or isinstance(job.blade, ModelledEdge) else [True, False]
    edges = {"edge_new_um": exactly(0), "edge_limit_um": exactly(1000), "sharpening_error_um": None}
    plain = job.model_copy(update={"blade": job.blade.model_copy(update=edges)})
    rise = float(np.clip(np.median([blade.rough_rise() for blade in blades]), 0.05, 9000))
    plain = _with_wear(
        plain,
        curve=WearCurve(edge_um=[0, 1000], signal_ratio=[1, 1 + rise]),
        limit_rise_pct=None,
        life_strokes=job.wear.life_strokes or exactly(float(np.median([blade.strokes for blade in blades]))),
    )
    studies = []
    for done, blade in enumerate(blades):
        on_progress(0.3 * done / len(blades))
        picked = np.unique(np.linspace(0, len(blade.inspections) - 1, _MOST_READINGS).round().astype(int))
        ratios = {steps: blade.ratios(_with_wear(plain, steps_are_wear=steps))[picked] for steps in choices}
        readings = {
            steps: Readings(np.maximum(1, ratio), blade.edges_um[picked], blade.start_um)
            for steps, ratio in ratios.items()
        }
        studies.append(_Study(blade, readings, blade.ages[picked]))
    return studies


class _Lesson:
    """What some of the blades teach."""

    def __init__(self, job: Job, studies: Sequence[_Study]) -> None:
        self._job, self._studies = job, studies
        self._new_um, self._limit_um = _edge_range(job, studies)
        self._curves: dict[tuple[int, bool], Curve] = {}
        self._life = _life(studies, self._new_um, self._limit_um)

    def can_alarm(self, way: _Way) -> bool:
        if way == _COUNT:
            return True
        readings = [study.readings[way.steps_are_wear] for study in self._studies]
        ratio = max(float(each.ratio.max()) for each in readings)
        worn_um = max(float(each.edge_um.max()) for each in readings) - self._new_um
        reach = _LONGEST_REACH * max(1, (self._limit_um - self._new_um) / worn_um)
        if ratio <= 1.005:
            return False
        return bool(self._curve(way).edge_at(np.array(1 + (ratio - 1) * reach)) >= self._limit_um)

    def errors_um(self, way: _Way, study: _Study, up_to_um: float) -> Floats:
        """As `trials` would find them, but quickly, from the study's readings."""
        readings = study.readings[way.steps_are_wear] if way.freedom else next(iter(study.readings.values()))
        edges_um = self._new_um + (self._limit_um - self._new_um) * study.ages / self._life.mean
        if way.freedom:
            by_signal_um = self._curve(way).edge_at(readings.ratio)
            edges_um = by_signal_um + (edges_um - by_signal_um) * way.count_pct / 100
        errors_um: Floats = (edges_um - readings.edge_um)[readings.edge_um <= up_to_um]
        return errors_um

    def trials(self, way: _Way, tested: Sequence[_Study], up_to_um: float) -> list[Errors]:
        """Through the board's tracker. Neither it nor the counter is told that a blade started worn."""
        fitted = self.job(way, 0)
        # The counter gets the most freedom that the signal had: a rising curve, of the strokes made.
        longest = max(study.blade.strokes for study in self._studies)
        counts = [
            Readings(1 + each.blade.ages / longest, each.blade.edges_um, each.blade.start_um)
            for each in self._studies
        ]
        counter, _ = fit_curve(counts, self._new_um, self._limit_um)
        trials = []
        for blade in (study.blade for study in tested):
            _, edges_um = blade.tracked(fitted)
            counted = ~np.isnan(edges_um) & (blade.edges_um <= up_to_um)
            if counted.any():
                counter_um = counter.edge_at(1 + blade.ages / longest)
                errors = ((each - blade.edges_um)[counted] for each in (edges_um, counter_um))
                trials.append(Errors(blade.name, *errors))
        return trials

    def job(self, way: _Way, scatter_um: float) -> Job:
        job, points = self._job, None
        edges = {}
        if job.blade.edge_new_um is None or job.blade.edge_new_um.mean != self._new_um:
            edges["edge_new_um"] = exactly(self._new_um)
        if way.freedom:
            curve = self._curve(way)
            # Each point must stand clear of the one before, also after rounding.
            edges_um = curve.edge_um + 0.03 * np.arange(len(curve.edge_um))
            points = WearCurve(
                edge_um=edges_um.round(2).tolist(),
                signal_ratio=curve.ratio.round(6).tolist(),
                scatter_um=float(f"{scatter_um:.3g}"),
            )
            if way.steps_are_wear or job.wear.curve:
                job = _with_wear(job, steps_are_wear=way.steps_are_wear)
        elif job.blade.edge_limit_um is None:
            edges["edge_limit_um"] = exactly(max(2, self._limit_um))
        life = self._life if way.count_pct else job.wear.life_strokes or self._life
        job = _with_wear(job, curve=points, life_strokes=life)
        if way.count_pct != job.wear.count_weight_pct:
            job = _with_wear(job, count_weight_pct=way.count_pct)
        return job.model_copy(update={"blade": job.blade.model_copy(update=edges)})

    def _curve(self, way: _Way) -> Curve:
        key = (way.freedom, way.steps_are_wear)
        if key not in self._curves:
            readings = [study.readings[way.steps_are_wear] for study in self._studies]
            self._curves[key], _ = fit_curve(readings, self._new_um, self._limit_um, way.freedom)
        return self._curves[key]


def _life(studies: Sequence[_Study], new_um: float, limit_um: float) -> Quantity:
    """The strokes to the limit, by a straight line from each blade's start through the inspections."""
    moments = []
    for study in studies:
        blade = study.blade
        worn_um = np.minimum(blade.edges_um - (blade.start_um or new_um), _REACH * (limit_um - new_um))
        moments.append((np.mean(blade.ages * worn_um), np.mean(blade.ages**2)))
    worn, squares = np.array(moments).T
    rate_um = max(worn.sum() / squares.sum(), (limit_um - new_um) / 1e11)
    life = max(4, (limit_um - new_um) / rate_um)
    # The limits of a quantity lie at three standard deviations, and must stay above zero.
    spread = min(0.32, float(np.std(worn / squares / rate_um, ddof=1))) if len(studies) > 2 else 0.25
    return Quantity(min=max(1, round(life * (1 - 3 * spread))), max=round(life * (1 + 3 * spread)))


def _edge_range(job: Job, studies: Sequence[_Study]) -> tuple[float, float]:
    """The new edge and the limit: the job's, or else what the inspections suggest."""
    new, limit = job.blade.edge_new_um, job.blade.edge_limit_um
    starts = [study.blade.start_um for study in studies]
    known = [start for start in starts if start is not None]
    most_um = max(float(study.blade.edges_um.max()) for study in studies)
    new_um = new.mean if new else min(known, default=0)
    limit_um = limit.mean if limit else max(most_um, new_um + 1)
    # Where no blade ever measures as sharp as the job says, the blades are right.
    never_sharp = 2 * len(known) > len(starts) > 1 and min(known) > new_um + 0.05 * (limit_um - new_um)
    if never_sharp and not isinstance(job.blade, ModelledEdge):
        usual_um = round(float(np.median(known)), 1)
        new_um = usual_um if usual_um < 0.8 * (limit.min if limit else limit_um) else new_um
    return new_um, limit_um


def _with_wear(job: Job, **changes: object) -> Job:
    return job.model_copy(update={"wear": job.wear.model_copy(update=changes)})
