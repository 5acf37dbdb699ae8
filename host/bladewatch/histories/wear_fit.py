"""Learns a job's wear curve from inspected blades, and tests it on each blade left out in turn."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bladewatch.errors import InputError
from bladewatch.histories.curve_fit import Readings, fit_curve
from bladewatch.histories.inspected import InspectedBlade
from bladewatch.jobs.job import Job
from bladewatch.jobs.processes import ModelledEdge
from bladewatch.jobs.quantity import exactly
from bladewatch.jobs.wear import WearCurve
from bladewatch.wear.settings import DEFAULT_LOT_SD_PCT, lot_sd_pct
from bladewatch.wear.shapes import Floats

_MOST_READINGS = 60
# With more blades than this, they are left out in as many groups.
_MOST_FOLDS = 16
# The spread between lots that is tried for material which seems to have none.
_NO_LOTS_PCT = 0.5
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
    spreads = [lot_sd_pct(job)]
    if job.wear.lot_sd_pct is None and spreads[0] == DEFAULT_LOT_SD_PCT:
        spreads.append(_NO_LOTS_PCT)
    studies = []
    for done, blade in enumerate(blades):
        on_progress(0.4 * done / len(blades))
        studies.append(_Study(blade, {spread: _readings(job, blade, spread) for spread in spreads}))
    _check_wear_shows(job, studies)

    fitted, misfit_um = _fitted_job(job, studies)
    new_um, limit_um = _edge_range(fitted, studies)
    up_to_um = up_to_um or new_um + _REACH * (limit_um - new_um)
    left_out = []
    folds = min(len(studies), _MOST_FOLDS)
    for fold in range(folds if folds > 1 else 0):
        on_progress(0.4 + 0.6 * fold / folds)
        others = [each for index, each in enumerate(studies) if index % folds != fold]
        left_out += _trials(job, others, studies[fold::folds], up_to_um)
    left_out.sort(key=lambda errors: [blade.name for blade in blades].index(errors.name))

    found = Fit(fitted, up_to_um, left_out).rms_um()
    # With no blade to spare, the fit's own misfit flatters it.
    scatter_um = found[0] if found else max(2 * misfit_um, 0.1 * (limit_um - new_um))
    assert fitted.wear.curve
    curve = fitted.wear.curve.model_copy(update={"scatter_um": float(f"{scatter_um:.3g}")})
    return Fit(_with_wear(fitted, curve=curve), up_to_um, left_out)


@dataclass(frozen=True)
class _Study:
    blade: InspectedBlade
    # By the spread between lots that the tracker was told to expect.
    readings: dict[float, Readings]


def _readings(job: Job, blade: InspectedBlade, lot_sd: float) -> Readings:
    """The tracker's own view of the signal, cleared of strays and lots, so the curve fits what it will see."""
    rise = max(blade.rough_rise(), 0.02)
    plain = WearCurve(edge_um=[0, 1000], signal_ratio=[1, min(1 + rise, 10_000)])
    wear = job.wear.model_copy(update={"curve": plain, "lot_sd_pct": lot_sd, "limit_rise_pct": None})
    edges = {"edge_new_um": exactly(0), "edge_limit_um": exactly(1000), "sharpening_error_um": None}
    shares, _ = blade.tracked(
        job.model_copy(update={"wear": wear, "blade": job.blade.model_copy(update=edges)})
    )
    picked = np.unique(np.linspace(0, len(shares) - 1, _MOST_READINGS).round().astype(int))
    return Readings(1 + rise * np.nan_to_num(shares[picked]), blade.edges_um[picked], blade.start_um)


def _check_wear_shows(job: Job, studies: Sequence[_Study]) -> None:
    source = studies[0].blade.name + (" and the others" if len(studies) > 1 else "")
    new_um, _ = _edge_range(job, studies)
    if max(study.blade.edges_um.max() for study in studies) <= new_um + 0.1:
        cause = f"no inspection shows more than the new edge of {new_um:g} µm"
        raise InputError(cause, "Add inspections of worn blades, in micrometres.", source=source)
    if not _signal_rises(studies):
        cause = f"the {job.signal} has not risen by any inspection, so it does not show this wear"
        raise InputError(
            cause, "Give longer histories, or choose another signal under [wear].", source=source
        )


def _signal_rises(studies: Sequence[_Study]) -> bool:
    return any(each.ratio.max() > 1.005 for study in studies for each in study.readings.values())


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


def _fitted_job(job: Job, studies: Sequence[_Study]) -> tuple[Job, float]:
    """The job with its curve, and that curve's misfit in µm."""
    new_um, limit_um = _edge_range(job, studies)
    fits = {
        spread: fit_curve([study.readings[spread] for study in studies], new_um, limit_um)
        for spread in studies[0].readings
    }
    # Lots must earn their place: a tracker that allows for them follows the signal less closely.
    spread = min(fits, key=lambda each: fits[each][1] * (1 if each == _NO_LOTS_PCT else 1.1))
    curve, misfit_um = fits[spread]
    # Each point must stand clear of the one before, also after rounding.
    edges_um = curve.edge_um + 0.03 * np.arange(len(curve.edge_um))
    points = WearCurve(edge_um=edges_um.round(2).tolist(), signal_ratio=curve.ratio.round(6).tolist())
    job = _with_wear(job, curve=points, **({"lot_sd_pct": spread} if spread != lot_sd_pct(job) else {}))
    if job.blade.edge_new_um is None or job.blade.edge_new_um.mean != new_um:
        job = job.model_copy(update={"blade": job.blade.model_copy(update={"edge_new_um": exactly(new_um)})})
    return job, misfit_um


def _trials(job: Job, taught: Sequence[_Study], tested: Sequence[_Study], up_to_um: float) -> list[Errors]:
    """Neither the tracker nor the counter is told that a tested blade started worn."""
    if not _signal_rises(taught):
        return []
    fitted, _ = _fitted_job(job, taught)
    # The counter gets the same freedom: a rising curve, of the strokes made.
    longest = max(study.blade.strokes for study in taught)
    counts = [
        Readings(1 + each.blade.ages / longest, each.blade.edges_um, each.blade.start_um) for each in taught
    ]
    counter, _ = fit_curve(counts, *_edge_range(job, taught))
    trials = []
    for blade in (study.blade for study in tested):
        _, edges_um = blade.tracked(fitted)
        counted = ~np.isnan(edges_um) & (blade.edges_um <= up_to_um)
        if counted.any():
            counter_um = counter.edge_at(1 + blade.ages / longest)
            errors = ((each - blade.edges_um)[counted] for each in (edges_um, counter_um))
            trials.append(Errors(blade.name, *errors))
    return trials


def _with_wear(job: Job, **changes: object) -> Job:
    return job.model_copy(update={"wear": job.wear.model_copy(update=changes)})
