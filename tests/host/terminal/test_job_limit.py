import pytest

from bladewatch.terminal.job_limit import job_limit, limit_lines
from tests.support.cli import bladewatch
from tests.support.jobs import make_job

EDGES = {"edge_new_um": 0, "edge_limit_um": 300}
CURVE = {"edge_um": [0, 400], "signal_ratio": [1, 1.4]}
NO_RISE = {"limit_rise_pct": None}


@pytest.mark.parametrize(
    ("process", "changes", "source", "rise_pct", "edge_um"),
    [
        ("knife", {}, "edge_limit_um", 200, 60),
        ("knife", {"wear": {"limit_rise_pct": 50}}, "limit_rise_pct", 50, 30),
        ("knife", {"wear": {"limit_rise_pct": 500}}, "edge_limit_um", 200, 60),
        ("knife", {"wear": {"signal": "fracture_depth"}}, "default", 20, None),
        ("learned", {"wear": {"limit_rise_pct": 12}, "blade": EDGES}, "limit_rise_pct", 12, None),
        ("learned", {"wear": NO_RISE | {"signal": "peak_force"}}, "default", 30, None),
        ("learned", {"wear": NO_RISE | {"curve": CURVE}, "blade": EDGES}, "edge_limit_um", 30, 300),
        ("learned", {"wear": {"count_weight_pct": 100, "life_strokes": 900}}, "life_strokes", None, None),
    ],
)
def test_the_limit_in_force_and_its_key(process, changes, source, rise_pct, edge_um):
    job = make_job(process, **changes)
    limit = job_limit(job)
    assert (limit.source, limit.rise_pct, limit.edge_um) == pytest.approx((source, rise_pct, edge_um))
    assert source in limit_lines(job)[1]


def test_the_check_tells_the_limit_and_the_count(tmp_path):
    path = tmp_path / "job.toml"
    path.write_text('process = "learned"\n[wear]\nreplace_at_strokes = 150000\n', encoding="utf-8")
    text = bladewatch("job", "--check", path).out
    assert "Limit: a rise of 30 % in the peak force." in text
    assert "also due at 150,000 strokes" in text
    [found] = bladewatch("job", "--check", path, "--json").records("job")
    assert (found["limit_from"], found["limit_rise_pct"]) == ("default", 30)
