import itertools

import pytest

from bladewatch.presses.doubts import doubts_about
from bladewatch.presses.hardware import CHIPS, CONVERTERS
from bladewatch.presses.loading import parse_press
from bladewatch.presses.starter import starter_text
from tests.support.presses import press_text

CRANK = {"stroke_mm": 80, "rod_mm": 400}


@pytest.mark.parametrize(
    ("tables", "places"),
    [
        ({"pressure": {"span_mpa": 250}}, ["pressure.span_mpa"]),
        ({"frame": {"overload_force_n": 90}}, ["frame.overload_force_n"]),
        ({"frame": None, "cylinder": {"rated_force_n": 100}}, ["cylinder.rated_force_n"]),
        ({"cylinder": {"rated_force_n": None}, "pressure": {"span_mpa": 160}}, ["pressure.span_mpa"]),
        ({"cylinder": {"piston_area_mm2": 500}, "pressure": {"span_mpa": 250}}, ["cylinder.piston_area_mm2"]),
        ({"crank": CRANK}, ["board.sample_rate_hz"]),
        ({"crank": CRANK, "board": {"sample_rate_hz": 8000}}, []),
        ({"pressure": {"span_mpa": 60}}, []),
    ],
)
def test_a_number_in_another_unit_is_queried(tables, places):
    assert [doubt.place for doubt in doubts_about(parse_press(press_text(**tables), "press"))] == places


@pytest.mark.parametrize(("chip", "converter"), list(itertools.product(CHIPS, CONVERTERS)))
def test_no_starter_is_queried(chip, converter):
    assert doubts_about(parse_press(starter_text(chip, converter), "starter")) == []
