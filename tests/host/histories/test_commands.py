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
    forces_n = [*np.linspace(12_000, 20_000, 300), *[38_000] * 200]
    text = bladewatch("assess", write("a.csv", forces_n), "--job", "knife.toml").out
    assert "stroke       307  a lasting jump" in text
    assert "has the job changed?" in text
    assert "replace: wear" in text
    assert "past the limit with a chance of" in text.splitlines()[-2]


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


def write_rows(name, **columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return name


def test_named_blades_are_stories_of_their_own_whatever_lies_between():
    turns = np.tile(np.repeat(["A", "B"], 50), 8)
    ages = np.where(turns == "A", np.cumsum(turns == "A") / 800, np.cumsum(turns == "B") / 2000)
    forces_n = np.where(turns == "A", 9000, 20_000) * (1 + 2 * ages)
    strokes = assess(write_rows("a.csv", stroke=range(1, 801), blade=turns, peak_force_n=forces_n))
    assert [(each["blade"], each["wear_pct"]) for each in strokes.records("stroke")[749::50]] == [
        (1, pytest.approx(50, abs=3)),
        (2, pytest.approx(20, abs=3)),
    ]


def test_jobs_lays_and_a_worn_mark_are_read_from_their_columns():
    jobs = np.tile(np.repeat(["felt", "cloth"], 25), 12)
    heights_mm = np.repeat(np.random.default_rng(0).uniform(6, 13, 60), 10)
    forces_n = np.where(jobs == "felt", 500, 1400) * heights_mm * np.linspace(1, 2, 600)
    columns = {
        "job": jobs,
        "thickness_mm": heights_mm,
        "peak_force_n": forces_n,
        "event": [""] * 599 + ["worn"],
    }
    *_, before, last = assess(write_rows("a.csv", stroke=range(1, 601), **columns)).records("stroke")
    assert (before["state"], before["wear_pct"]) == ("ok", pytest.approx(50, abs=6))
    assert (last["state"], last["wear_pct"]) == ("replace", pytest.approx(100, abs=2))


def test_a_later_inspection_leaves_no_trace_of_a_slip():
    forces_n = np.linspace(12_000, 24_000, 1000)
    slipped, clean = (
        assess(write("a.csv", forces_n, edges_um)).records("stroke")[-1]
        for edges_um in ({19: 240, 24: 21}, {24: 21})
    )
    assert (slipped["state"], slipped["edge_um"]) == ("ok", pytest.approx(clean["edge_um"], abs=1))


def test_the_stripping_force_can_be_the_signal_and_its_rise_is_told():
    Path("pull.toml").write_text('process = "learned"\n[wear]\nsignal = "stripping_force"', encoding="utf-8")
    pulls_n = [*np.linspace(600, 1260, 999), ""]
    name = write_rows("a.csv", stroke=range(1, 1001), peak_force_n=[9000] * 1000, stripping_force_n=pulls_n)
    outcome = bladewatch("assess", name, "--job", "pull.toml", "--plot", "a.svg")
    assert "look for pick-up on the punch" in outcome.out
    assert "replace: wear 11" in outcome.out
    assert "1 of 1,000 rows have no stripping_force_n" in outcome.err
    assert "stripping_force_n" in Path("a.svg").read_text(encoding="utf-8")


def write_insert(name, seed, rise, noise):
    """A short life with a noisy force. Returns its edges and forces too."""
    random = np.random.default_rng(seed)
    edges_um = 330 * np.linspace(0, 1, random.integers(60, 200)) ** random.uniform(0.7, 1.3)
    forces_n = 400 * (1 + rise * edges_um / 300) * np.exp(random.normal(0, noise, len(edges_um)))
    return write(name, forces_n, dict(enumerate(edges_um))), edges_um, forces_n


@pytest.mark.parametrize("rise", [0, -0.2])
def test_a_signal_that_shows_no_wear_gets_no_curve_and_a_job_that_alarms_by_count(rise):
    names = [write_insert(f"{seed}.csv", seed, rise, 0.2)[0] for seed in range(6)]
    outcome = bladewatch("fit", *names, "--job", "job.toml", "--output", "new.toml")
    assert "No curve was written" in outcome.err
    assert load_job(Path("new.toml")).wear.curve is None
    last = assess(write("a.csv", [400] * 130), "new.toml").records("stroke")[-1]
    assert (last["state"], "by_count" in last["flags"]) == ("replace", True)


@pytest.mark.parametrize("noise", [0.01, 0.1])
def test_a_fit_reads_other_tools_as_well_as_a_line_on_a_rolling_median(noise):
    def ratios(forces_n):
        medians_n = [np.median(forces_n[at - 6 : at + 1]) for at in range(7, len(forces_n))]
        return medians_n / np.median(forces_n[:7])

    tools = [write_insert(f"{seed}.csv", seed, 0.8, noise) for seed in range(14)]
    (report,) = bladewatch(
        "fit", *(name for name, *_ in tools[:6]), "--job", "job.toml", "--output", "new.toml", "--json"
    ).records()
    assert noise > 0.05 or report["way"].startswith("a straight line")
    taught = np.hstack([(ratios(forces_n), edges_um[7:]) for _, edges_um, forces_n in tools[:6]])
    line = np.polyfit(*taught, 1)
    ours, theirs = [], []
    for name, edges_um, forces_n in tools[6:]:
        found = assess(name, "new.toml", "--ignore-inspections").records("stroke")
        ours += list([each["edge_um"] for each in found[7:]] - edges_um[7:])
        theirs += list(np.polyval(line, ratios(forces_n)) - edges_um[7:])
    assert np.mean(np.square(ours)) < np.mean(np.square(theirs))


def test_real_end_mills_whose_force_is_noise_get_no_curve(field_data):
    folder = field_data / "noisy-milling"
    outcome = bladewatch(
        "fit", *sorted(folder.glob("W*.csv")), "--job", folder / "job.toml", "--output", "new.toml"
    )
    assert "No curve was written" in outcome.err


@pytest.mark.parametrize("name", ["year", "mode2", "mode1-speed1800"])
def test_on_a_real_film_knife_the_state_agrees_with_the_wear(field_data, name):
    Path("work.toml").write_text('process = "learned"\n[wear]\nsignal = "work"', encoding="utf-8")
    strokes = assess(field_data / "film-knife" / f"{name}.csv", "work.toml").records("stroke")
    assert len(strokes) > 300
    assert {each["state"] for each in strokes if (each["wear_pct"] or 0) >= 100} <= {"replace"}
