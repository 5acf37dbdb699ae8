"""Noisy pressure recordings of the three published strips, on the published bench press, through `replay`."""

import pytest

from bladewatch.jobs.loading import load_job
from bladewatch.presses.loading import load_press
from bladewatch_hil.press.press import Physics
from bladewatch_hil.press.recording import write_recording
from tests.support.cli import bladewatch

BENCH_PRESS = "[cylinder]\npiston_area_mm2 = 8333\nrated_force_n = 100000\n"
STRIP = 'process = "parallel-shear"\n[material]\nmetal = "{}"\nwidth_mm = 45\nthickness_mm = {}\n'
# 200 N and 10 µm of noise, ripple of 0.5 %, and a frame that gives 5 % of the cut's depth.
NOISY = {
    "force_noise_share": 1.5e-3,
    "position_noise_share": 1e-4,
    "ripple_share": 0.005,
    "stretch_share": 0.05,
}


@pytest.mark.parametrize(("metal", "thickness_mm"), [("copper", 4), ("steel", 3), ("aluminium", 5)])
@pytest.mark.parametrize(("seed", "hold_down_share"), [(1, 0), (2, 0), (3, 0.03)])
def test_peak_contact_fracture_and_work_are_recovered(tmp_path, metal, thickness_mm, seed, hold_down_share):
    job, press, recording = (tmp_path / name for name in ("job.toml", "press.toml", "strip.csv"))
    job.write_text(STRIP.format(metal, thickness_mm), encoding="utf-8")
    press.write_text(BENCH_PRESS, encoding="utf-8")
    physics = Physics(ram="slow", hold_down_share=hold_down_share, **NOISY)
    truths = write_recording(
        recording, load_job(job), 2, press_file=load_press(press), seed=seed, physics=physics
    )
    strokes = bladewatch("replay", recording, "--job", job, "--press", press, "--json").records("stroke")
    for stroke, truth in zip(strokes, truths, strict=True):
        assert stroke["peak_force_n"] == pytest.approx(truth.peak_force_n, rel=0.015)
        assert stroke["contact_mm"] == pytest.approx(truth.contact_mm, abs=0.08)
        assert stroke["fracture_mm"] == pytest.approx(truth.fracture_mm, abs=0.05)
        assert stroke["work_j"] == pytest.approx(truth.work_j, rel=0.03)
