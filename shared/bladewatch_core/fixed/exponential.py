"""The natural logarithm and its inverse, on numbers with 24 binary places."""

ONE = 1 << 24
_LN_2 = 11629080


def log(value: int) -> int:
    """Within 1e-6 for any positive value up to 2^100."""
    if value <= 0:
        raise ValueError("logarithm of a number that is not positive")
    octaves = 0
    while value >= 2 * ONE:
        value >>= 1
        octaves += 1
    while value < ONE:
        value <<= 1
        octaves -= 1
    # ln v = 2·(t + t³/3 + t⁵/5 + …), where t = (v − 1)/(v + 1) is under 1/3.
    t = ((value - ONE) << 24) // (value + ONE)
    square = t * t >> 24
    series = 0
    for odd in range(13, 0, -2):
        series = ONE // odd + (series * square >> 24)
    return octaves * _LN_2 + (series * t >> 23)


def exp(power: int) -> int:
    """Within one part in a million, or one count."""
    octaves, rest = divmod(power, _LN_2)
    series = ONE
    for term in range(8, 0, -1):
        series = ONE + (series * rest >> 24) // term
    return series << octaves if octaves >= 0 else series >> -octaves
