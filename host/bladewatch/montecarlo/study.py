"""The full statistical check of a job."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from bladewatch.forces import job_force
from bladewatch.jobs.job import Job
from bladewatch.jobs.processes import KnifeJob
from bladewatch.models import knife
from bladewatch.montecarlo import outcomes
from bladewatch.montecarlo.sampling import rounded_samples, simulate
from bladewatch.montecarlo.sensitivity import Driver, drivers
from bladewatch.montecarlo.tally import Curve, Estimate, Tally

# Every result that a job may have, by its JSON field: its name for people, and its unit. What a job cannot
# tell is null. A life has no mean, because a normal rate of wear reaches towards zero.
RESULTS = {
    "force_n": ("Force, new blade", "N"),
    "force_at_limit_n": ("Force at the limit", "N"),
    "work_j": ("Work, new blade", "J"),
    "work_at_limit_j": ("Work at the limit", "J"),
    "edge_um": ("Edge δ1, new blade", "µm"),
    "edge_at_limit_um": ("Edge δ1 at the limit", "µm"),
    "breaking_stress_mpa": ("Breaking stress σp", "MPa"),
    "shear_stress_mpa": ("Shear stress", "MPa"),
    "allowed_wear_um": ("Wear limit Uпр", "µm"),
    "life_strokes": ("Blade life", "strokes"),
}
FIGURES = ("mean", "sd", "p05", "p50", "p95")


@dataclass(frozen=True)
class Spread:
    figures: dict[str, Estimate]
    curve: Curve | None

    def as_json(self) -> dict[str, Any]:
        return {
            **dict.fromkeys(FIGURES),
            **{name: figure.value for name, figure in self.figures.items()},
            "sampling_error": dict.fromkeys(FIGURES)
            | {name: each.error for name, each in self.figures.items()},
            "curve": self.curve and asdict(self.curve),
        }


@dataclass(frozen=True)
class Study:
    """What a job does not say enough for is None, or missing from `spreads`."""

    job: Job
    samples: int
    seed: int
    spreads: dict[str, Spread]
    drivers: list[Driver]
    # Uпр with every quantity at its mean.
    wear_limit_um: float | None
    # The knife's worst case, every quantity at its worst limit: on the edge, and as a whole.
    max_edge_force_n: float | None
    max_force_n: float | None
    rated_force_n: float | None
    # By the name of the force.
    chances_over_rated: dict[str, Estimate]

    @property
    def method(self) -> str:
        drawn = (
            f"{self.samples:,} scrambled Sobol draws, seed {self.seed}" if self.samples else "no tolerances"
        )
        return f"{self.job.process}; {drawn}"

    def as_json(self) -> dict[str, Any]:
        new, worn = (self.chances_over_rated.get(name) for name in ("force_n", "force_at_limit_n"))
        return {
            "type": "montecarlo",
            "job": self.job.name,
            "process": self.job.process,
            "samples": self.samples,
            "seed": self.seed,
            **dict.fromkeys(RESULTS),
            **{name: spread.as_json() for name, spread in self.spreads.items()},
            "wear_limit_um": self.wear_limit_um,
            "max_edge_force_n": self.max_edge_force_n,
            "max_force_n": self.max_force_n,
            "rated_force_n": self.rated_force_n,
            "p_over_rated": _estimate_json(new),
            "p_over_rated_at_limit": _estimate_json(worn),
            "sobol_indices": {
                each.key: {
                    "first_order": _estimate_json(each.first_order),
                    "total": _estimate_json(each.total),
                }
                for each in self.drivers
            },
            "warnings": list(self.job.warnings),
        }


def study(
    job: Job,
    samples: int,
    seed: int,
    rated_force_n: float | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> Study:
    nominal = job_force.nominal(job)
    # A Sobol design is most even in its first dimensions, so the force's quantities take those.
    drawn = outcomes.marginals(job, (*job_force.force_keys(job), *nominal))
    tallies = simulate(
        lambda values: outcomes.everything(job, {**nominal, **values}),
        drawn,
        samples,
        seed,
        rated_force_n,
        on_progress,
    )
    forces = [name for name in ("force_n", "force_at_limit_n") if name in tallies and rated_force_n]
    max_edge_force_n, max_force_n = _worst_case_n(job) if isinstance(job, KnifeJob) else (None, None)
    return Study(
        job=job,
        samples=rounded_samples(samples) if drawn else 0,
        seed=seed,
        spreads={name: _spread(name, tallies[name]) for name in RESULTS if name in tallies},
        drivers=drivers(job, seed),
        wear_limit_um=float(outcomes.wear_limit_um(nominal)) if "allowed_wear_um" in tallies else None,
        max_edge_force_n=max_edge_force_n,
        max_force_n=max_force_n,
        rated_force_n=rated_force_n,
        chances_over_rated={name: tallies[name].chance_above() for name in forces},
    )


def _spread(name: str, tally: Tally) -> Spread:
    quantiles = {"p05": tally.quantile(0.05), "p50": tally.quantile(0.5), "p95": tally.quantile(0.95)}
    if name == "life_strokes":
        # Life is wear over a normal rate, whose tail towards zero leaves it with no mean to estimate.
        return Spread(quantiles, tally.curve(tail=0.005))
    return Spread({"mean": tally.mean(), "sd": tally.sd(), **quantiles}, tally.curve())


def _worst_case_n(job: KnifeJob) -> tuple[float, float]:
    worst = (job.blade.edge_limit_um.max, job.blade.cut_length_mm.max, job.material.breaking_stress_mpa.max)
    return float(knife.edge_force_n(*worst)), float(knife.force_n(*worst, job.material.edge_share.min))


def _estimate_json(estimate: Estimate | None) -> dict[str, float] | None:
    return None if estimate is None else {"value": estimate.value, "sampling_error": estimate.error}
