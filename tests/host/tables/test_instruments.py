"""Layouts that force gauges, texture analysers and servo presses write."""

import numpy as np
import pytest

from bladewatch.errors import InputError
from bladewatch.tables.history import read_history
from tests.host.tables.samples import press_cycles, samples_of, write

_, POSITION, FORCE = press_cycles(cut_n=400)
SAMPLES = list(zip(POSITION.tolist(), FORCE.tolist(), strict=True))
CLEAN = pytest.approx(np.array([POSITION, FORCE]))


def table(folder, head, row, samples=SAMPLES):
    return write(folder, "\n".join([head, *(row(*each) for each in samples)]))


@pytest.mark.parametrize(
    ("head", "newtons"),
    [
        ("Distance\tForce\nmm\tg", 9.80665e-3),
        ("Travel (mm)\tLoad (gf)", 9.80665e-3),
        ("Ход, мм\tУсилие, гс", 9.80665e-3),
        ("Travel [mm]\tLoad [ozf]", 0.27801385),
        ("Load unit: kN\nTravel unit: mm\nTravel\tLoad", 1000),
    ],
)
def test_small_units_and_units_in_the_title(tmp_path, head, newtons):
    assert samples_of(table(tmp_path, head, lambda mm, n: f"{mm}\t{n / newtons:.9g}")) == CLEAN


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Load,Unit,Travel,Unit,Result", lambda mm, n: f"{n},N,{mm},mm,OK"),
        ("Load,,Travel,", lambda mm, n: f"{n},N,{mm},mm"),
        ("Unit,Load,Unit,Travel", lambda mm, n: f"N,{n},mm,{mm}"),
        ("Load,Unit,Travel,Unit", lambda mm, n: f"{n / 1e3},kN,{mm},mm" if n > 100 else f"{n},N,{mm},mm"),
    ],
    ids=["after", "under no heading", "before", "changing"],
)
def test_units_in_a_column_of_their_own(tmp_path, head, row):
    assert samples_of(table(tmp_path, head, row)) == CLEAN


@pytest.mark.parametrize("starts", [(0, 3, 50, 51), (0, 0, 100)])
def test_one_curve_in_sections(tmp_path, starts):
    lines = ["[Part];[Highest];[Verdict]", "17;400;1", "[Curves]"]
    for number, (start, end) in enumerate(zip(starts, [*starts[1:], len(SAMPLES)], strict=True)):
        lines += [f"[Step {number}]", f"Points:;{end - start}", "[No];[Position];[Force]"]
        lines += [f"{at};{mm};{n}" for at, (mm, n) in enumerate(SAMPLES[start:end])]
    path = write(tmp_path, "\n".join(lines))
    assert samples_of(path, units={"force": "N", "position": "mm"}) == CLEAN
    with pytest.raises(InputError, match="does not say which unit the force is in"):
        samples_of(path)


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        ("Load [ton]", "metric or American"),
        ("Load [mV]", "not a force channel"),
        ("Load [sthene]", "no unit that bladewatch knows"),
        ("Vibration [g]", "no column holds the force"),
    ],
)
def test_a_refusal_names_the_true_cause(tmp_path, heading, cause):
    with pytest.raises(InputError, match=cause):
        samples_of(table(tmp_path, f"position_mm,{heading}", "{},{}".format))


@pytest.mark.parametrize(
    "distances", [[12] * 6, [3.1, 2.7, 3.3, 2.9, 3.0, 2.6]], ids=["a setting", "a result"]
)
def test_a_history_may_list_a_distance(tmp_path, distances):
    rows = [(distance, 50 + at) for at, distance in enumerate(distances)]
    history = read_history(table(tmp_path, "Distance [mm],Force [N]", "{},{}".format, rows))
    assert [row.peak_force_n for row in history] == [50, 51, 52, 53, 54, 55]


def test_a_units_row_of_products_and_quotients(tmp_path):
    head = "Sample,Peak,Area,Slope,Stress,Impulse\n,kg,kg.mm,g/sec,kg/mm2,N·s"
    history = read_history(table(tmp_path, head, "s {0},2,7,{0},1,3".format, [(71,), (72,), (73,)]))
    assert [row[:2] for row in history] == [(stroke, pytest.approx(19.6133)) for stroke in (1, 2, 3)]
