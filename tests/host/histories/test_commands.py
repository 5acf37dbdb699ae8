"""`assess` and `fit`, as a user runs them."""

from pathlib import Path

import numpy as np
import pytest

from bladewatch.forces import job_force
from bladewatch.jobs.loading import load_job
from bladewatch.jobs.starters import starter_text
from tests.support.cli import bladewatch

UNFITTED = '# Our lathe.\nprocess = "learned"\n\n[blade]\nedge_new_um = 0\nedge_limit_um = 300\n'


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("knife.toml").write_text(starter_text("knife"), encoding="utf-8")
    Path("job.toml").write_text(UNFITTED, encoding="utf-8")


def write(name, forces_n, edges_um=None, events=None, strokes=None):
    rows = [
        f"{stroke},{force_n},{(edges_um or {}).get(row, '')},{(events or {}).get(row, '')}\n"
        for row, (stroke, force_n) in enumerate(zip(strokes or range(1, 10**6), forces_n, strict=False))
    ]
    Path(name).write_text("stroke,peak_force_n,measured_edge_um,event\n" + "".join(rows), encoding="utf-8")
    return name


def write_tool(name, life, start_um=0, inspected=(), growth=2):
    """Force grows with the square of the edge, and differs between tools by a factor."""
    edges_um = np.linspace(start_um, 330, life)
    forces_n = life * (1 + growth * (0.2 * edges_um / 300 + 0.8 * (edges_um / 300) ** 2))
    forces_n *= np.random.default_rng(life).normal(1, 0.005, life)
    rows = [round(share * (life - 1)) for share in inspected]
    return write(name, forces_n, {row: edges_um[row] for row in rows}), edges_um


def assess(name, job="knife.toml", *flags):
    return bladewatch("assess", name, "--job", job, "--json", *flags)


def test_each_row_gives_a_stroke_and_forecasts_come_as_asked():
    forces_n = [*np.linspace(12_000, 24_000, 249), ""]
    outcome = assess(write("a.csv", forces_n), "knife.toml", "--forecast-every", 100)
    strokes, forecasts = outcome.records("stroke"), outcome.records("forecast")
    assert [(each["file"], each["stroke"]) for each in strokes] == [("a.csv", n) for n in range(1, 251)]
    assert (strokes[0]["state"], strokes[0]["edge_um"]) == ("learning", None)
    assert (strokes[-1]["peak_force_n"], strokes[-1]["flags"]) == (None, ["lost_samples"])
    assert strokes[-1]["edge_um"] == pytest.approx(40, abs=1)
    assert [each["stroke"] for each in forecasts] == [100, 200, 250]
    assert forecasts[-1]["remaining"]["p05"] < 250 < forecasts[-1]["remaining"]["p95"]


def test_a_history_that_skips_strokes_is_forecast_in_strokes():
    name = write("a.csv", np.linspace(12_000, 30_000, 300), strokes=range(5000, 9000, 10))
    *_, stroke, forecast = assess(name).records()
    assert stroke["stroke"] == forecast["stroke"] == 7990
    assert stroke["wear_rate_pct_per_stroke"] == pytest.approx(0.025, rel=0.15)
    assert forecast["remaining"]["p50"] == pytest.approx(1000, rel=0.2)


def test_an_inspection_shows_on_its_own_row_unless_ignored():
    name = write("a.csv", np.linspace(12_000, 24_000, 200), {199: 45})
    assert assess(name).records("stroke")[-1]["edge_um"] == pytest.approx(45, abs=0.7)
    blind = assess(name, "knife.toml", "--ignore-inspections").records("stroke")[-1]
    assert blind["edge_um"] == pytest.approx(40, abs=1)


def test_sharpening_starts_a_blade_that_learns_from_the_last():
    forces_n = [*np.linspace(12_000, 34_800, 380), *np.linspace(12_000, 12_600, 10)]
    records = assess(write("a.csv", forces_n, events={380: "sharpened"})).records()
    assert [records[row]["state"] for row in (379, 380, 389)] == ["replace", "learning", "ok"]
    assert records[-1]["remaining"]["p50"] == pytest.approx(390, rel=0.2)


def test_a_person_is_told_of_states_jumps_and_the_outlook():
    forces_n = [*np.linspace(12_000, 20_000, 300), *[33_000] * 200]
    text = bladewatch("assess", write("a.csv", forces_n), "--job", "knife.toml").out
    assert "stroke       307  a lasting jump" in text
    assert "has the job changed?" in text
    assert "replace: wear" in text
    assert "strokes left" in text.splitlines()[-2]


def test_an_unfitted_job_invents_no_micrometres():
    last = assess(write("a.csv", np.linspace(100, 115, 200)), "job.toml").records("stroke")[-1]
    assert last["edge_um"] is None
    assert last["wear_pct"] == pytest.approx(50, abs=4)


def test_a_composite_s_edge_is_read_through_its_model():
    Path("c.toml").write_text(starter_text("composite"), encoding="utf-8")
    job = load_job(Path("c.toml"))
    edges_um = np.linspace(job.blade.edge_new_um.mean, job.blade.edge_limit_um.mean, 400)
    forces_n = job_force.force_n(job, job_force.nominal(job) | {"edge_new_um": edges_um})
    last = assess(write("a.csv", forces_n), "c.toml").records("stroke")[-1]
    assert last["edge_um"] == pytest.approx(edges_um[-1], rel=0.05)


def test_a_history_without_the_job_s_signal_is_refused():
    Path("work.toml").write_text('process = "learned"\n[wear]\nsignal = "work"', encoding="utf-8")
    outcome = assess(write("a.csv", [100] * 20), "work.toml")
    assert (outcome.status, outcome.out) == (2, "")
    assert "a.csv" in outcome.err
    assert "work_j" in outcome.err


@pytest.mark.parametrize("growth", [0.1, 2, 19])
@pytest.mark.parametrize("first_inspection", [0, 0.2])
def test_a_fit_to_few_inspections_and_a_worn_start_reads_another_tool(growth, first_inspection):
    names = [
        write_tool(f"{life}.csv", life, start_um, (first_inspection, *inspected), growth)[0]
        for life, start_um, inspected in ((150, 0, (0.4, 1)), (260, 0, (0.3, 0.7)), (200, 120, (0.5, 0.9)))
    ]
    (report,) = bladewatch("fit", *names, "--job", "job.toml", "--output", "new.toml", "--json").records()
    assert [each["blade"] for each in report["left_out"]] == names
    assert Path("new.toml").read_text(encoding="utf-8").startswith("# Our lathe.")
    name, edges_um = write_tool("other.csv", 340, growth=growth)
    found_um = [each["edge_um"] for each in assess(name, "new.toml").records("stroke")]
    assert np.mean((found_um[10:] - edges_um[10:]) ** 2) ** 0.5 < 20


def test_one_blade_is_fitted_and_its_error_is_called_unknown():
    name, _ = write_tool("a.csv", 200, inspected=(0.5, 1))
    assert "error is unknown" in bladewatch("fit", name, "--job", "job.toml", "--output", "new.toml").out
    again = bladewatch("fit", name, "--job", "new.toml", "--output", "again.toml", "--json").records()
    assert again[0]["rms_um"] is None
    assert load_job(Path("again.toml")).wear.curve.scatter_um >= 30


def test_blades_that_never_measure_sharp_move_the_new_edge():
    names = [write_tool(f"{life}.csv", life, 50, (0, 0.5, 1))[0] for life in (150, 200)]
    outcome = bladewatch("fit", *names, "--job", "job.toml", "--output", "new.toml")
    assert "Set edge_new_um to 50" in outcome.err
    assert load_job(Path("new.toml")).blade.edge_new_um.mean == 50


@pytest.mark.parametrize(
    ("forces_n", "edges_um", "output", "cause"),
    [
        (range(100, 200), {}, "new.toml", "no row holds an inspection"),
        (range(100, 200), {0: 0}, "new.toml", "more than the new edge"),
        (range(100, 200), {0: 0, 99: 250}, "job.toml", "overwrite an input"),
    ],
)
def test_what_cannot_be_fitted_is_refused_and_nothing_is_written(forces_n, edges_um, output, cause):
    outcome = bladewatch("fit", write("a.csv", forces_n, edges_um), "--job", "job.toml", "--output", output)
    assert outcome.status == 2
    assert cause in outcome.err
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "job.toml", "knife.toml"]
    assert Path("job.toml").read_text(encoding="utf-8") == UNFITTED


def test_real_turning_tools_are_read_far_better_than_by_counting(field_data):
    tools = sorted((field_data / "turning").glob("*.csv"))
    (report,) = bladewatch("fit", *tools, "--job", "job.toml", "--output", "new.toml", "--json").records()
    assert report["up_to_um"] == 400
    assert report["rms_um"] < min(40, 0.55 * report["counter_rms_um"])
