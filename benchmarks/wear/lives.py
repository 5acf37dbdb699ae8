"""Blade lives with a known edge. The product's models play no part in them."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from bladewatch.jobs.job import Job
from bladewatch.jobs.loading import parse_job


@dataclass(frozen=True)
class Mix:
    """Spreads are standard deviations, as shares. The defaults are the standard mix."""

    life_strokes: int = 2500
    wear_rate_sd: float = 0.25
    edge_new_um: float = 20
    edge_new_sd: float = 0.05
    edge_limit_um: float = 60
    lot_sd: float = 0.06
    lot_strokes: float = 350
    noise_sd: float = 0.04
    # Each life draws the correlation between neighbouring strokes from this range.
    correlation: tuple[float, float] = (0.3, 0.7)
    stray_share: float = 0.004
    warm_up: float = 0.0
    wears: bool = True


@dataclass(frozen=True)
class Life:
    force_n: np.ndarray
    edge_um: np.ndarray
    # The first stroke at the limit, counted from 1. The arrays run on past it.
    limit_stroke: int
    three_phase: bool
    lot_starts: np.ndarray


def knife_job(mix: Mix) -> Job:
    """One job for every mix, but for its limit. A rise too small for the new edge's tolerance is given as such."""
    rise_pct = 100 * (mix.edge_limit_um / mix.edge_new_um - 1)
    if rise_pct < 50:
        return parse_job(f'process = "learned"\n[wear]\nlimit_rise_pct = {rise_pct}', "benchmark")
    text = f"""
        process = "knife"
        [blade]
        edge_new_um = {{ min = 17, max = 23 }}
        edge_limit_um = {mix.edge_limit_um}
        wedge_angle_deg = 20
        cut_length_mm = 800
        [material]
        breaking_stress_mpa = {{ min = 360, max = 540 }}
    """
    return parse_job(text, "benchmark")


def simulate(mix: Mix, seed: int) -> Life:
    """Even seeds wear evenly, odd ones in three phases."""
    rng = np.random.default_rng(seed)
    limit_stroke = round(mix.life_strokes / max(0.3, rng.normal(1, mix.wear_rate_sd)))
    count = round(limit_stroke * 1.15)
    age = np.arange(1, count + 1) / limit_stroke
    wear = three_phases(age, rng) if seed % 2 else age
    new_um = mix.edge_new_um * rng.normal(1, mix.edge_new_sd)
    edge_um = new_um + (mix.edge_limit_um - new_um) * wear * mix.wears

    lengths = rng.gamma(3, mix.lot_strokes / 3, int(3 * count / mix.lot_strokes) + 20)
    lot_starts = np.cumsum(lengths).astype(int)
    lots = rng.normal(1, mix.lot_sd, len(lengths) + 1)[np.searchsorted(lot_starts, np.arange(count), "right")]

    rho = rng.uniform(*mix.correlation)
    noise, _ = lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=count), zi=[rho * rng.normal()])
    cold = 1 + mix.warm_up * np.exp(-(np.arange(count) % 1000) / 80)
    force_n = 360 / rng.uniform(0.4, 0.8) * edge_um * lots * cold * np.exp(mix.noise_sd * noise)
    stray = rng.random(count)
    force_n[stray < mix.stray_share] *= 1.9
    force_n[stray > 1 - mix.stray_share] *= 0.05
    return Life(force_n, edge_um, limit_stroke, bool(seed % 2), lot_starts[lot_starts < count])


def three_phases(age: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Three ways of drawing run-in, steady wear and a steep end, so that no one formula is favoured."""
    run_in, end = rng.uniform(0.1, 0.25), rng.uniform(0.15, 0.35)
    settled = 1 - np.exp(-age / rng.uniform(0.03, 0.08))
    match rng.integers(3):
        case 0:
            steep = age ** rng.uniform(4, 8)
        case 1:
            growth = rng.uniform(5, 10)
            steep = np.expm1(growth * age) / np.expm1(growth)
        case _:
            settled = np.minimum(age / rng.uniform(0.06, 0.15), 1)
            onset = rng.uniform(0.7, 0.85)
            steep = np.maximum(age - onset, 0) / (1 - onset)
    return run_in * settled + (1 - run_in - end) * age + end * steep
