import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bladewatch_core.fixed.arithmetic import divide, isqrt

wide = st.integers(-(2**100), 2**100)


@given(wide, wide.filter(bool))
def test_division_is_never_more_than_a_half_off(numerator, denominator):
    assert abs(divide(numerator, denominator) - Fraction(numerator, denominator)) <= Fraction(1, 2)


@given(st.integers(0, 2**160))
def test_roots_are_exact(value):
    assert isqrt(value) == math.isqrt(value)


def test_a_negative_root_is_refused():
    with pytest.raises(ValueError, match="negative"):
        isqrt(-1)
