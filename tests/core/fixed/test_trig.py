import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from bladewatch_core.fixed import trig

ANGLES = st.integers(-720_000_000, 720_000_000)
SIDES = st.integers(-(10**30), 10**30)


@given(ANGLES)
@example(90_000_000)
@example(-180_000_000)
def test_sine_and_cosine_keep_eleven_places(angle_udeg):
    radians = math.radians(angle_udeg / 1e6)
    assert trig.sin(angle_udeg) / trig.ONE == pytest.approx(math.sin(radians), abs=1e-11)
    assert trig.cos(angle_udeg) / trig.ONE == pytest.approx(math.cos(radians), abs=1e-11)


@given(st.integers(-89_900_000, 89_900_000))
def test_tangent(angle_udeg):
    expected = math.tan(math.radians(angle_udeg / 1e6))
    assert trig.tan(angle_udeg) / trig.ONE == pytest.approx(expected, rel=1e-8, abs=1e-11)


def test_a_right_angle_has_no_tangent():
    with pytest.raises(ValueError, match="right angle"):
        trig.tan(90_000_000)


@given(SIDES, SIDES)
@example(0, 0)
@example(1, 0)
@example(0, -1)
@example(1, 2)
def test_arc_tangent_in_every_quadrant(y, x):
    assert trig.arc(y, x) / trig.ONE == pytest.approx(math.atan2(y, x), abs=3e-11)
    assert trig.atan2(y, x) == pytest.approx(math.degrees(math.atan2(y, x)) * 1e6, abs=0.51)
