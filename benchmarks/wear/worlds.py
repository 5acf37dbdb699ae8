"""Shops with a known truth. Each seed draws a shop of its own; the product's models play no part."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from benchmarks.wear.lives import three_phases

KNIFE_JOB = """
    process = "knife"
    [blade]
    edge_new_um = { min = 17, max = 23 }
    edge_limit_um = 60
    wedge_angle_deg = 20
    cut_length_mm = 800
    [material]
    breaking_stress_mpa = { min = 360, max = 540 }
    [wear]
"""
FORCE_JOB = 'process = "learned"\n[wear]\nsignal = "peak_force"\n'
BLANKING_JOB = 'process = "learned"\n[wear]\nsignal = "work"\nlimit_rise_pct = 15\n'
# The last life runs on this far, to show a `replace` that never comes.
RUN_TO = 1.21


@dataclass(frozen=True)
class Shop:
    """Spreads are standard deviations, as shares. Lengths are in rows of the history."""

    job: str = FORCE_JOB
    lives: int = 1
    life_rows: float = 4000
    life_sd: float = 0.0
    strokes_a_row: int = 1
    # What wear adds to the peak and to the work by the limit. With no rise in work, none is logged.
    rise: float = 0.3
    work_rise: float = 0.0
    new_edge_sd: float = 0.0
    shape: str = "even"
    wears: bool = True
    marks_worn: bool = False
    noise_sd: float = 0.02
    correlation: float = 0.3
    stray_share: float = 0.0
    lot_sd: float = 0.0
    lot_rows: float = 350
    # Of the thickness, and of the ductility.
    coil_sd: float = 0.0
    warm_up: float = 0.0
    warm_up_rows: float = 60
    break_rows: float = 600
    has_clock: bool = False
    set_up_rows: int = 0
    jobs: int = 1
    # "shared" among the jobs, each job's "own", or "fresh" at every change of job.
    job_lots: str = "shared"
    names_jobs: bool = True
    # The power of the lay's height that the force follows; 0 for lays of one height.
    lay_power: float = 0.0
    lay_rows: float = 30
    # Disturbances that the shops below leave out.
    daily_drift: float = 0.0
    drift_in_lot: float = 0.0
    heavy_tails: bool = False
    speed_power: float = 0.0
    jam: float = 0.0


@dataclass(frozen=True)
class Log:
    """A stroke history, a column each; None where the shop logs none. The last life is the one scored."""

    shop: Shop
    stroke: np.ndarray
    peak_force_n: np.ndarray
    work_j: np.ndarray | None
    job: np.ndarray | None
    thickness_mm: np.ndarray | None
    speed_mm_s: np.ndarray | None
    time_s: np.ndarray | None
    events: dict[int, str]
    # The truth: wear as a share, the last life's first row, and its rows up to the limit.
    wear: np.ndarray
    first_row: int
    life_rows: int


def knife(rng: Generator) -> Shop:
    """A knife whose force triples, in lots that differ much."""
    return Shop(
        job=KNIFE_JOB,
        life_rows=2500,
        life_sd=0.25,
        rise=2,
        new_edge_sd=0.05,
        shape=rng.choice(["even", "three phases"]),
        noise_sd=0.04,
        correlation=rng.uniform(0.3, 0.7),
        stray_share=0.004,
        lot_sd=0.06,
    )


def force_alone(rng: Generator) -> Shop:
    return Shop(
        life_rows=rng.uniform(2000, 7000),
        shape=rng.choice(["even", "three phases"]),
        noise_sd=rng.uniform(0.005, 0.05),
        correlation=rng.uniform(0, 0.7),
        stray_share=rng.uniform(0, 0.005),
        lot_sd=rng.uniform(0, 0.035),
        lot_rows=_between(rng, 150, 1200),
        warm_up=rng.uniform(-0.06, 0.06),
        warm_up_rows=_between(rng, 15, 150),
        break_rows=_between(rng, 250, 1500),
        set_up_rows=rng.integers(46) * (rng.random() < 0.7),
    )


def mixed_work(rng: Generator) -> Shop:
    kind = rng.choice(["jobs", "lays", "both"])
    return replace(
        knife(rng),
        jobs=1 if kind == "lays" else rng.integers(2, 7),
        job_lots=rng.choice(["shared", "own", "fresh"]),
        lay_power=0 if kind == "jobs" else rng.uniform(0.5, 1.1),
        lay_rows=_between(rng, 1, 150),
    )


def fifth_life(rng: Generator) -> Shop:
    return replace(knife(rng), lives=5)


def blanking_die(rng: Generator) -> Shop:
    return Shop(
        job=BLANKING_JOB,
        lives=3,
        life_rows=3000,
        life_sd=0.15,
        strokes_a_row=50,
        rise=0.02,
        work_rise=0.15,
        shape=rng.choice(["even", "three phases"]),
        noise_sd=rng.uniform(0.005, 0.02),
        lot_sd=0.04,
        lot_rows=_between(rng, 100, 500),
        coil_sd=0.015,
        warm_up=rng.uniform(-0.05, 0.05),
        warm_up_rows=_between(rng, 5, 60),
        break_rows=_between(rng, 100, 500),
        has_clock=True,
    )


def unknown_limit(rng: Generator) -> Shop:
    return Shop(
        lives=4,
        life_rows=rng.uniform(1500, 4000),
        life_sd=0.2,
        rise=rng.uniform(0.15, 0.8),
        shape=rng.choice(["even", "three phases"]),
        marks_worn=True,
        noise_sd=0.03,
        correlation=rng.uniform(0, 0.6),
        lot_sd=0.02,
        lot_rows=_between(rng, 200, 700),
    )


def any_life(rng: Generator, shortest: float = 100, longest: float = 1e6) -> Shop:
    """Lots and breaks grow with the life. A life under 1,000 strokes is stated, to within a third."""
    shop, rows = force_alone(rng), _between(rng, shortest, longest)
    rise, stretch = _between(rng, 0.3, 2), max(1, rows / 4000) ** rng.random()
    job = f"{FORCE_JOB}limit_rise_pct = {100 * rise:.1f}\n"
    if rows < 1000:
        job += f"life_strokes = {round(rows * rng.uniform(0.75, 1.33))}\n"
    return replace(
        shop,
        job=job,
        life_rows=rows,
        rise=rise,
        lot_rows=shop.lot_rows * stretch,
        warm_up_rows=shop.warm_up_rows * stretch,
        break_rows=shop.break_rows * stretch,
        set_up_rows=shop.set_up_rows * (rows >= 1000),
    )


Draw = Callable[[Generator], Shop]


def but(draw: Draw, **changes: object) -> Draw:
    return lambda rng: replace(draw(rng), **changes)


def simulate(draw: Draw, seed: int) -> Log:
    rng = np.random.default_rng(seed)
    shop = draw(rng)
    wear, start, events, life_rows = _lives(shop, rng)
    count = len(wear)
    first_row = count - round(life_rows * RUN_TO)
    job = _levels_in_runs(rng, count, rng.integers(10, 151, count // 10 + 1), shop.jobs)
    lot = _lot_numbers(shop, rng, job)

    def by_lot(sd: float) -> np.ndarray:
        return np.exp(rng.normal(0, sd, lot.max() + 1))[lot]

    cold, time_s = _breaks(shop, rng, count)
    lays = np.cumsum(rng.random(count) < 1 / shop.lay_rows)
    height = rng.uniform(0.5, 1.4, lays[-1] + 1)[lays] if shop.lay_power else by_lot(shop.coil_sd)
    speed = np.array([0.6, 1, 1.5])[_levels_in_runs(rng, count, rng.integers(50, 900, count), 3)]
    common = (
        20_000
        * np.exp(rng.uniform(-0.7, 0.7, shop.jobs))[job]
        * by_lot(shop.lot_sd)
        * (1 + shop.warm_up * cold)
        * height ** (shop.lay_power or 1)
        * speed**shop.speed_power
        * _upsets(shop, rng, start, lot)
        * np.exp(shop.noise_sd * _noise(shop, rng, count))
    )
    worn = wear * shop.wears
    new = np.exp(rng.normal(0, shop.new_edge_sd, start.max() + 1))[start]
    peak = common * (new + (1 + shop.rise - new) * worn)
    work = None
    if shop.work_rise:
        work = common / 1000 * height * by_lot(shop.coil_sd) * (1 + shop.work_rise * worn)
        work, peak = (each * np.exp(0.6 * shop.noise_sd * _noise(shop, rng, count)) for each in (work, peak))
    return Log(
        shop,
        (np.arange(count) + 1) * shop.strokes_a_row,
        peak,
        work,
        job if shop.jobs > 1 and shop.names_jobs else None,
        10 * height * rng.normal(1, 0.005, count) if shop.lay_power or shop.coil_sd else None,
        50 * speed if shop.speed_power else None,
        time_s if shop.has_clock else None,
        events,
        worn,
        first_row,
        life_rows,
    )


def _between(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _lives(shop: Shop, rng: Generator) -> tuple[np.ndarray, np.ndarray, dict[int, str], int]:
    """Each row's wear and its life's first row; the events; the last life's rows up to its limit."""
    wears, starts, events, first = [], [], {}, 0
    for life in range(shop.lives):
        rows = round(shop.life_rows / max(0.3, rng.normal(1, shop.life_sd)))
        end = rng.normal(1.01, 0.025) if shop.marks_worn else rng.uniform(0.8, 1.05)
        age = np.arange(1, round(rows * (RUN_TO if life == shop.lives - 1 else end)) + 1) / rows
        shaped = {"even": age, "three phases": three_phases(age, rng), "slowing": age**0.6, "late": age**3}
        wears.append(shaped[shop.shape])
        starts.append(np.full(len(age), first))
        if first:
            events |= {first: "sharpened"} | ({first - 1: "worn"} if shop.marks_worn else {})
        first += len(age)
    return np.concatenate(wears), np.concatenate(starts), events, rows


def _levels_in_runs(rng: Generator, count: int, runs: np.ndarray, levels: int) -> np.ndarray:
    """Each run has another level than the one before."""
    run = np.searchsorted(np.cumsum(runs), np.arange(count), "right")
    return (np.cumsum(rng.integers(1, max(2, levels), run[-1] + 1)) % levels)[run]


def _lot_numbers(shop: Shop, rng: Generator, job: np.ndarray) -> np.ndarray:
    def numbers(count: int) -> np.ndarray:
        lengths = rng.gamma(3, shop.lot_rows / 3, int(3 * count / shop.lot_rows) + 20)
        return np.searchsorted(np.cumsum(lengths), np.arange(count), "right")

    if shop.jobs == 1 or shop.job_lots == "shared":
        return numbers(len(job))
    if shop.job_lots == "fresh":
        return np.cumsum(np.diff(job, prepend=job[0]) != 0)
    lot = np.zeros_like(job)
    for each in range(shop.jobs):
        lot[job == each] = numbers(np.sum(job == each)) * shop.jobs + each
    return lot


def _breaks(shop: Shop, rng: Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
    """How cold the press is on each row, from 0 to 1, and the time."""
    runs = shop.break_rows * rng.uniform(0.5, 1.5, int(2 * count / shop.break_rows) + 2)
    starts = np.concatenate(([0], np.cumsum(runs).astype(int)))
    run = np.searchsorted(starts, np.arange(count), "right") - 1
    pauses_s = np.exp(rng.uniform(np.log(900), np.log(50_000), len(starts)))
    cold = -np.expm1(-pauses_s / 900)[run] * np.exp((starts[run] - np.arange(count)) / shop.warm_up_rows)
    row_s = 2.0 if shop.strokes_a_row == 1 else 0.5 * shop.strokes_a_row
    return cold, 1.7e9 + row_s * np.arange(count) + np.cumsum(pauses_s)[run]


def _noise(shop: Shop, rng: Generator, count: int) -> np.ndarray:
    rho = shop.correlation
    draws = rng.standard_t(3, count) / np.sqrt(3) if shop.heavy_tails else rng.normal(size=count)
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], draws, zi=[rho * rng.normal()])[0]


def _upsets(shop: Shop, rng: Generator, start: np.ndarray, lot: np.ndarray) -> np.ndarray:
    """Set-up strokes, doubles and empties, drifts, and a jam."""
    row = np.arange(len(start))
    left = np.clip(1 - (row - start) / max(shop.set_up_rows, 0.5), 0, 1) * (shop.set_up_rows > 0)
    factor = 1 + (rng.uniform(0.33, 1.4) - 1) * left ** rng.choice([0.01, 1, 3])
    stray = rng.random(len(row))
    factor[stray < shop.stray_share] *= 1.9
    factor[stray > 1 - shop.stray_share] *= 0.05
    factor *= 1 + shop.daily_drift * np.sin(2 * np.pi * (row / _between(rng, 500, 3000) + rng.random()))
    if shop.drift_in_lot:
        through = (row - np.searchsorted(lot, lot)) / np.bincount(lot)[lot] - 0.5
        factor *= 1 + rng.normal(0, shop.drift_in_lot, lot.max() + 1)[lot] * through
    jam_start, jam_rows = round(len(row) * rng.uniform(0.1, 0.5)), rng.integers(20, 120)
    factor[jam_start : jam_start + jam_rows] *= (
        1 + shop.jam * np.linspace(0, 1, jam_rows)[: len(row) - jam_start]
    )
    return factor
