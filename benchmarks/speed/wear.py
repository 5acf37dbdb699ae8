"""The forecast beside NASA's progpy, and whether `assess` takes time in step with the rows."""

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

from benchmarks.speed.row import Row
from benchmarks.wear.lives import Mix, knife_job, simulate
from benchmarks.wear.scoring import follow
from bladewatch.cli.app import build_app
from bladewatch.jobs.starters import starter_text
from bladewatch.wear.forecast import Forecast, forecast
from bladewatch.wear.futures import pick_evenly
from bladewatch.wear.shapes import shapes

SAMPLES = 512
# progpy steps through time. This many steps to the median end resolve it to 2 % of what remains.
STEPS = 50
USUAL_ROWS = 10_000


def rows() -> list[Row]:
    return [_forecast_row(), _assess_row()]


def _cpu_seconds(work: Callable[[], object], times: int = 1) -> float:
    started = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - started) / times


def _forecast_row() -> Row:
    job = knife_job(Mix())
    history = follow(job, simulate(Mix(), 1)).history[:35]
    ours = forecast(job, history, samples=SAMPLES)
    predict, medians = _progpy_prediction(ours), []
    peer_s = _cpu_seconds(lambda: medians.append(predict()))
    if abs(medians[0] / ours.remaining.p50 - 1) > 0.1:
        raise RuntimeError(f"progpy leaves {medians[0]} strokes and we leave {ours.remaining.p50}")
    own_s = _cpu_seconds(lambda: forecast(job, history, samples=SAMPLES), 200)
    what = f"one remaining-life forecast, {SAMPLES} samples"
    return Row(what, "progpy on the same wear model", peer_s / own_s, "times faster", "at least", 100)


def _progpy_prediction(ours: Forecast) -> Callable[[], float]:
    """progpy is handed our draws of shape and age, so only we pay for inferring them."""
    from progpy import PrognosticsModel
    from progpy.predictors import MonteCarlo
    from progpy.uncertain_data import UnweightedSamples

    class Blade(PrognosticsModel):
        inputs, states, outputs, events = (), ("age", "pace", "shape"), ("age",), ("worn",)

        def next_state(self, x, u, dt):
            return self.StateContainer(
                {"age": x["age"] + x["pace"] * dt, "pace": x["pace"], "shape": x["shape"]}
            )

        def output(self, x):
            return self.OutputContainer({"age": x["age"]})

        def event_state(self, x):
            return {"worn": 1 - np.interp(x["age"], ages, curves[int(x["shape"])])}

    futures, ages = ours.futures, np.linspace(0, 1.5, 151)
    # Evenly along the weights: a random choice alone can move the median by a tenth.
    by_age = np.argsort(futures.age)
    picked = by_age[pick_evenly(futures.weight[by_age], SAMPLES)]
    curves = shapes().wear_at(futures.shape[picked, None], ages[None, :])
    draws = [
        {"age": age, "pace": age / ours.stroke, "shape": index}
        for index, age in enumerate(futures.age[picked])
    ]
    predictor = MonteCarlo(Blade(process_noise_dist="none", measurement_noise_dist="none"))

    def predict() -> float:
        found = predictor.predict(UnweightedSamples(draws), dt=ours.remaining.p50 / STEPS, save_freq=1e12)
        return float(np.median([each["worn"] for each in found.time_of_event]))

    return predict


def _assess_row() -> Row:
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "knife.toml")
        job.write_text(starter_text("knife"), encoding="utf-8")
        usual, large = (_assessing(job, count) for count in (USUAL_ROWS, 10 * USUAL_ROWS))
        usual()  # The first run pays for imports.
        ratio = _cpu_seconds(large) / _cpu_seconds(usual, 5)
    return Row(
        "`assess` at ten times the size", f"{USUAL_ROWS:,} rows", ratio, "times the time", "at most", 11
    )


def _assessing(job: Path, count: int) -> Callable[[], None]:
    forces_n = simulate(Mix(life_strokes=count, wear_rate_sd=0), 0).force_n[:count]
    history, app = job.with_name(f"{count}.csv"), build_app()
    table = np.column_stack((np.arange(1, count + 1), forces_n))
    np.savetxt(history, table, "%d,%.1f", header="stroke,peak_force_n", comments="")
    arguments = ["assess", str(history), "--job", str(job), "--json", "--forecast-every", "100"]

    def run() -> None:
        with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):
            app(arguments, standalone_mode=False)

    return run
