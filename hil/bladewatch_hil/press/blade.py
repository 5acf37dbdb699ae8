"""The truth that the product must find: this blade's real edge, and the stroke at which it is worn out."""

import math
from dataclasses import dataclass

import numpy as np

from bladewatch.jobs.job import Job
from bladewatch.jobs.quantity import Quantity
from bladewatch_hil.press.cutting import CUTTERS, Setup, Values

_RISE_PCT_WHERE_UNSTATED = {"peak_force": 30.0, "work": 20.0, "fracture_depth": 20.0, "stripping_force": 50.0}
STRIPPING_SIGNAL: str = "stripping_force"
_EDGE_SETS_FORCE = ("knife", "composite")


def draw_values(job: Job, random: np.random.Generator) -> dict[str, float]:
    """One real value for each of the job's quantities, from within its tolerance."""
    sections = (vars(section) for section in vars(job).values() if hasattr(section, "__dict__"))
    return {
        key: _draw(quantity, random)
        for section in sections
        for key, quantity in section.items()
        if isinstance(quantity, Quantity)
    }


def _draw(quantity: Quantity, random: np.random.Generator) -> float:
    if quantity.distribution == "uniform":
        return float(random.uniform(quantity.min, quantity.max))
    return quantity.mean + quantity.sd * float(np.clip(random.standard_normal(), -2.5, 2.5))


@dataclass(frozen=True)
class TrueBlade:
    life_strokes: int
    three_phase: bool
    bluntness_at_limit: float
    edge_new_um: float | None
    edge_at_limit_um: float | None

    def wear(self, strokes: int) -> float:
        """0 when new, 1 at the limit."""
        age = strokes / self.life_strokes
        if not self.three_phase:
            return age
        run_in = 0.12 * (1 - math.exp(-age / 0.04))
        return run_in + 0.63 * age + 0.25 * min(age, 1) ** 5 + 1.25 * max(age - 1, 0)

    def edge_um(self, wear: float) -> float | None:
        if self.edge_new_um is None or self.edge_at_limit_um is None:
            return None
        return self.edge_new_um + (self.edge_at_limit_um - self.edge_new_um) * wear


def true_blade(job: Job, values: Values, life_strokes: int, three_phase: bool = False) -> TrueBlade:
    new_um = values.get("edge_new_um")
    limit_um = job.blade.edge_limit_um.mean if job.blade.edge_limit_um else None
    if job.process in _EDGE_SETS_FORCE and new_um and limit_um:
        bluntness = limit_um / new_um - 1
        if job.wear.limit_rise_pct:
            bluntness = min(bluntness, _bluntness_for_rise(job, values, job.wear.limit_rise_pct))
        return TrueBlade(life_strokes, three_phase, bluntness, new_um, new_um * (1 + bluntness))
    rise_pct = job.wear.limit_rise_pct or _RISE_PCT_WHERE_UNSTATED[job.signal]
    if job.wear.curve and new_um is not None and limit_um and not job.wear.limit_rise_pct:
        new, worn = np.interp([new_um, limit_um], job.wear.curve.edge_um, job.wear.curve.signal_ratio)
        rise_pct = 100 * (worn / new - 1) or rise_pct
    bluntness = _bluntness_for_rise(job, values, rise_pct)
    return TrueBlade(life_strokes, three_phase, bluntness, new_um, limit_um)


def _bluntness_for_rise(job: Job, values: Values, rise_pct: float) -> float:
    if job.signal == STRIPPING_SIGNAL:
        return rise_pct / 100

    def signal(bluntness: float) -> float:
        return CUTTERS[job.process](Setup(values, job.signal, bluntness)).feature(job.signal)

    wanted = signal(0) * (1 + rise_pct / 100)
    low, high = 0.0, 1000.0
    if signal(high) < wanted:
        # No blade moves this signal that far (a lay's fracture depth, say); it wears out all the same.
        return rise_pct / 100
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if signal(middle) < wanted else (low, middle)
    return high
