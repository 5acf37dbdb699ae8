import tracemalloc

import numpy as np
import pytest
from scipy import stats

from benchmarks.montecarlo_error import honesty
from bladewatch.forces.process import expected_force_n
from bladewatch.jobs.processes import JOBS
from bladewatch.jobs.quantity import Quantity
from bladewatch.jobs.starters import starter_text
from bladewatch.models.ranges import RANGES
from bladewatch.montecarlo.checks import disagreement, force_band, force_densities, force_tallies
from bladewatch.montecarlo.marginal import BITS, Marginal
from bladewatch.montecarlo.study import study
from tests.support.cli import bladewatch
from tests.support.jobs import ROUND_TIP, SHARP_TIP, make_job

KNIFE = make_job("knife")


def studied(job, samples=1 << 16, seed=1, rated_force_n=None):
    return study(job, samples, seed, rated_force_n).as_json()


@pytest.fixture
def knife_file(tmp_path):
    path = tmp_path / "knife.toml"
    path.write_text(starter_text("knife"), encoding="utf-8")
    return path


def test_the_knife_job_gives_its_check_values(knife_file):
    [found] = bladewatch("montecarlo", "--job", knife_file, "--json").records("montecarlo")
    published = {"mean": 12476.6, "sd": 2731.3, "p05": 8830, "p50": 12000, "p95": 17505}
    assert {name: found["force_n"][name] for name in published} == pytest.approx(published, rel=5e-4)
    assert found["force_at_limit_n"]["mean"] == pytest.approx(3 * 12476.6, rel=1e-4)
    assert found["wear_limit_um"] == pytest.approx(113.43, abs=0.005)
    assert (found["max_edge_force_n"], found["max_force_n"]) == pytest.approx((25920, 64800))
    assert (found["edge_um"]["sd"], found["breaking_stress_mpa"]["sd"]) == pytest.approx((1, 30), rel=1e-4)
    assert found["life_strokes"] is found["p_over_rated"] is None


def test_the_stated_error_is_the_true_one_over_many_seeds():
    for name, (_, true_over_stated, covered) in honesty(1 << 13, 150).items():
        assert 0.75 < true_over_stated < 1.3, name
        assert covered > 0.87, name


def test_the_stated_error_holds_where_one_tolerance_fills_every_design_alike():
    job = make_job("parallel-shear")
    exact = stats.norm(44955, 44955 / 30).ppf([0.05, 0.5, 0.95])
    for samples in (1 << 10, 1 << 18):
        tallies = [force_tallies(job, samples, seed)["force_n"] for seed in range(10)]
        found = np.array(
            [[list(vars(each.quantile(p)).values()) for p in (0.05, 0.5, 0.95)] for each in tallies]
        )
        assert np.mean(abs(found[..., 0] - exact) < 3 * found[..., 1]) > 0.9


def test_a_seed_repeats_and_another_differs():
    first, again, other = (studied(KNIFE, 1024, seed)["force_n"]["p50"] for seed in (1, 1, 2))
    assert first == again != other


def test_density_and_distribution_are_those_of_the_quantity():
    curve = studied(KNIFE)["breaking_stress_mpa"]["curve"]
    assert curve["density"] == pytest.approx(stats.norm(450, 30).pdf(curve["values"]), abs=5e-5)
    assert curve["distribution"] == pytest.approx(stats.norm(450, 30).cdf(curve["values"]), abs=1e-4)


def test_sobol_indices_are_those_of_a_product():
    # For independent factors, each index follows from their squared coefficients of variation.
    over_share = (1 / 0.32) / (np.log(2) / 0.4) ** 2 - 1
    squares = {"edge_share": over_share, "breaking_stress_mpa": (30 / 450) ** 2, "edge_new_um": (1 / 20) ** 2}
    product = np.prod([1 + each for each in squares.values()])
    found = studied(KNIFE, 1024)["sobol_indices"]
    assert list(found) == list(squares)
    for key, square in squares.items():
        assert found[key]["first_order"]["value"] == pytest.approx(square / (product - 1), abs=1e-3)
        assert found[key]["total"]["value"] == pytest.approx(
            square / (1 + square) * product / (product - 1), abs=1e-3
        )


def test_life_is_the_wear_left_after_sharpening_over_the_rate():
    blade = {
        "edge_new_um": 20,
        "wear_rate_um_per_stroke": {"min": 0.02, "max": 0.08},
        "sharpening_error_um": 13.426,
    }
    life = studied(make_job("knife", blade=blade))["life_strokes"]
    expected = 100 / stats.norm(0.05, 0.01).ppf([0.95, 0.5, 0.05])
    assert [life["p05"], life["p50"], life["p95"]] == pytest.approx(expected, rel=1e-3)
    assert life["mean"] is None


def test_a_blade_sharpened_past_its_limit_has_no_life():
    life = studied(make_job("knife", blade={"wear_rate_um_per_stroke": 0.05, "sharpening_error_um": 500}))[
        "life_strokes"
    ]
    assert (life["p05"], life["p95"], life["curve"]) == (0, 0, None)


def test_the_chance_of_passing_the_rated_force():
    found = studied(
        make_job("parallel-shear", wear={"signal": "peak_force", "limit_rise_pct": 5}), rated_force_n=47_000
    )
    assert found["p_over_rated"]["value"] == pytest.approx(stats.norm(44955, 1498.5).sf(47_000), abs=2e-4)
    assert found["p_over_rated_at_limit"]["value"] == pytest.approx(
        stats.norm(44955, 1498.5).sf(47_000 / 1.05), abs=2e-4
    )


@pytest.mark.parametrize(
    ("job", "ratio"),
    [
        (make_job("parallel-shear"), None),
        (make_job("inclined-shear"), 1.2),
        (make_job("inclined-shear", material={"width_mm": 8}), None),
        (make_job("orthogonal"), 1.3),
        (make_job("orthogonal", **ROUND_TIP), 1.3),
        (make_job("orthogonal", **SHARP_TIP), 1.3),
        (make_job("composite"), 1.754),
        (make_job("composite", blade={"edge_limit_um": None}, wear={"limit_rise_pct": 40}), 1.4),
    ],
)
def test_each_process_centres_on_its_model_and_tells_its_limit_only_where_known(job, ratio):
    found = studied(job, 4096)
    assert found["force_n"]["p50"] == pytest.approx(expected_force_n(job), rel=2e-3)
    worn = found["force_at_limit_n"]
    assert (worn and worn["mean"] / found["force_n"]["mean"]) == (ratio and pytest.approx(ratio, rel=1e-3))
    assert found["max_edge_force_n"] is found["wear_limit_um"] is None


def between(low, high):
    return {"min": low, "max": high}


@pytest.mark.parametrize(
    "job",
    [
        make_job(
            "knife",
            blade={"edge_new_um": between(0.5, 58), "edge_limit_um": between(59, 200)},
            material={"breaking_stress_mpa": between(1, 900), "edge_share": between(0.05, 1)},
        ),
        make_job(
            "inclined-shear", material={"indent_ratio": between(0.01, 0.6), "notch_ratio": between(0.2, 1)}
        ),
        make_job("orthogonal", material={"friction_angle_deg": between(0, 44)}),
        make_job(
            "orthogonal", cut=ROUND_TIP["cut"] | {"depth_um": between(1, 2400)}, blade=ROUND_TIP["blade"]
        ),
        make_job(
            "orthogonal",
            cut=SHARP_TIP["cut"],
            blade={"lead_angle_deg": between(60, 130), "trail_angle_deg": 45},
        ),
        make_job("composite", blade={"rake_angle_deg": -14}, material={"fibre_angle_deg": between(10, 75)}),
    ],
)
def test_wide_normals_never_leave_the_models_range(job):
    force = studied(job)["force_n"]
    assert 0 < force["curve"]["values"][0] < force["p05"] < force["p50"] < force["p95"]


def test_a_wide_normal_is_cut_off_and_its_table_is_true():
    marginal = Marginal(Quantity(min=1, max=899), RANGES["breaking_stress_mpa"])
    draws = np.append(np.random.default_rng(0).integers(1 << BITS, size=50_000), [0, (1 << BITS) - 1])
    sd = 898 / 6
    exact = stats.truncnorm(-3, np.inf, 450, sd).ppf((draws + 0.5) / (1 << BITS))
    assert abs(marginal.at(draws) - exact).max() < 3e-6 * sd
    assert marginal.at(draws).min() >= 1


def test_memory_does_not_grow_with_the_draws():
    peaks = []
    for samples in (1 << 19, 1 << 22):
        tracemalloc.start()
        force_tallies(KNIFE, samples)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize("process", JOBS)
def test_the_command_prints_and_draws_each_starter(process, tmp_path):
    job, plot = tmp_path / "job.toml", tmp_path / "study.svg"
    job.write_text(starter_text(process).replace('name = "', 'name = "$\\\\frac{$ 刀 '), encoding="utf-8")
    drawn = ("--plot", plot) if process in ("knife", "learned") else ()
    outcome = bladewatch("montecarlo", "--job", job, "--samples", 100, *drawn)
    assert outcome.status == 0
    assert ("no force model" if process == "learned" else "1,024 scrambled Sobol draws") in outcome.out
    if drawn:
        assert ("Nothing scatters" if process == "learned" else "Density f") in plot.read_text(
            encoding="utf-8"
        )


def test_the_rated_force_comes_from_the_press_file(knife_file, tmp_path):
    press = tmp_path / "press.toml"
    press.write_text("[cylinder]\npiston_area_mm2 = 8000\nrated_force_n = 36000\n", encoding="utf-8")
    [found] = bladewatch(
        "montecarlo", "--job", knife_file, "--press", press, "--samples", 9000, "--json"
    ).records()
    assert found["p_over_rated"]["value"] == 0 < found["p_over_rated"]["sampling_error"]
    assert found["p_over_rated_at_limit"]["value"] == pytest.approx(0.5, abs=0.005)


def test_a_plot_never_lands_on_the_job(knife_file):
    outcome = bladewatch("montecarlo", "--job", knife_file, "--plot", knife_file)
    assert (outcome.status, outcome.out) == (2, "")
    assert knife_file.read_text(encoding="utf-8") == starter_text("knife")


def test_the_band_runs_from_a_new_blade_to_a_worn_one():
    band = force_band(KNIFE)
    assert [band.remark(force_n) for force_n in (7_000, 12_000, 60_000)] == [None] * 3
    assert "below" in band.remark(6_000)
    assert "above" in band.remark(70_000)
    assert force_band(make_job("learned")) is None


def test_a_job_without_tolerances_still_allows_for_wear_and_sensors():
    job = make_job("parallel-shear", material={"shear_stress_mpa": 450})
    band = force_band(job)
    assert (band.low_n, band.high_n) == pytest.approx((44955 * 0.9, 44955 * (1 + 0.2 / 3) * 1.1))
    assert force_densities(job) == {}
    assert list(force_densities(KNIFE)) == ["force_n", "force_at_limit_n"]


def test_the_boards_force_must_agree_with_float():
    assert disagreement(KNIFE, 12_005) is disagreement(make_job("learned"), None) is None
    assert "12020 N where this job gives 12000 N" in disagreement(KNIFE, 12_020)
    assert "no force" in disagreement(KNIFE, None)
    assert "no force" in disagreement(make_job("learned"), 5)
