"""Reverse load and stripping force, from the sensors to the board's record."""

import pytest

ROD_SIDE = {
    "board": {"converter": "mcp3208", "sample_rate_hz": 1000},
    "cylinder": {"rod_side_area_mm2": 1000},
    "rod_pressure": {},
}


def assert_close(results, name, share):
    found, true = ([getattr(getattr(each, side), name) for each in results] for side in ("seen", "truth"))
    assert found == pytest.approx(true, rel=share)


def test_a_load_cell_at_8_khz_gives_work_and_both_pulls_on_a_crank_press(virtual):
    tables = {"board": {"sample_rate_hz": 8000}, "load_cell": {"measures_pull": True}}
    results = virtual("learned", tables=tables, ram="crank", reverse_share=0.4).cut(strokes=6)
    assert [each.seen.flags for each in results] == [()] * 6
    assert_close(results, "work_j", 0.015)
    assert_close(results, "reverse_force_n", 0.04)
    assert_close(results, "stripping_force_n", 0.04)


def test_a_cylinder_shows_stripping_only_on_its_rod_side_and_never_the_ringing(virtual):
    [blind] = virtual("learned").cut("normal")
    [seeing] = virtual("learned", tables=ROD_SIDE, stripping_share=0.15).cut("normal")
    assert {blind.seen.reverse_force_n, blind.seen.stripping_force_n, seeing.seen.reverse_force_n} == {None}
    assert_close([seeing], "stripping_force_n", 0.1)
