"""How many strokes a blade has left: a Monte Carlo over its edge and the shape of its wear."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bladewatch.jobs.job import Job
from bladewatch.strokes import Stroke
from bladewatch.wear.shapes import SHAPES, shapes


@dataclass(frozen=True)
class FinishedLife:
    """A blade that was taken off, nearly always short of its limit."""

    strokes: int
    wear_pct: float
    history: Sequence[Stroke] = ()


@dataclass(frozen=True)
class Quantiles:
    p05: float | None = None
    p50: float | None = None
    p95: float | None = None

    def as_json(self) -> dict[str, float | None]:
        return {"p05": self.p05, "p50": self.p50, "p95": self.p95}


@dataclass(frozen=True)
class Fan:
    strokes: tuple[int, ...] = ()
    p05: tuple[float, ...] = ()
    p50: tuple[float, ...] = ()
    p95: tuple[float, ...] = ()


@dataclass(frozen=True)
class Forecast:
    stroke: int
    remaining: Quantiles = Quantiles()
    remaining_hours: Quantiles = Quantiles()
    p_past_limit: float | None = None

    def fan(self, points: int = 24) -> Fan:
        return Fan()

    def as_json(self) -> dict[str, object]:
        return {
            "type": "forecast",
            "stroke": self.stroke,
            "remaining": self.remaining.as_json(),
            "remaining_hours": self.remaining_hours.as_json(),
            "p_past_limit": self.p_past_limit,
        }


def forecast(
    job: Job,
    history: Sequence[Stroke],
    finished_lives: Sequence[FinishedLife] = (),
    *,
    strokes_per_hour: float | None = None,
    samples: int = 2048,
) -> Forecast:
    if not history or history[-1].wear_pct is None or history[-1].wear_sd_pct is None:
        return Forecast(history[-1].stroke if history else 0)
    now = history[-1]
    wear = np.random.default_rng(0).normal(now.wear_pct, now.wear_sd_pct, samples) / 100
    age = shapes().age_at(np.arange(samples) % SHAPES, wear)
    left = np.quantile(now.stroke * np.maximum(1 / np.maximum(age, 1e-9) - 1, 0), [0.05, 0.5, 0.95])
    remaining = [round(each) if each < 50 * now.stroke else None for each in left]
    hours = [each / strokes_per_hour if strokes_per_hour and each is not None else None for each in remaining]
    return Forecast(now.stroke, Quantiles(*remaining), Quantiles(*hours), float(np.mean(wear >= 1)))
