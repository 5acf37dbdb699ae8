"""The natural logarithm and its inverse, with 20 binary places: a step is about one part in a million."""

from bladewatch_core.viper import const

_ONE = const(1 << 20)
_LOG_2 = const(726_817)


def log(value: int) -> int:
    """Of a positive whole number."""
    doublings = 20
    while value >= _ONE << 6:
        value >>= 4
        doublings += 4
    while value >= 2 * _ONE:
        value >>= 1
        doublings += 1
    while value < _ONE:
        if value <= 0:
            raise ValueError("logarithm of a number that is not positive")
        value <<= 1
        doublings -= 1
    # Twice the series of atanh; `u` is at most a third.
    u = ((value - _ONE) << 20) // (value + _ONE)
    square = u * u >> 20
    series = 0
    for odd in (9, 7, 5, 3, 1):
        series = _ONE // odd + (series * square >> 20)
    return doublings * _LOG_2 + (u * series >> 19)


def log_ratio(ratio: int) -> int:
    """Of a ratio that has 20 binary places itself."""
    return log(ratio) - 20 * _LOG_2


def exp(power: int) -> int:
    """The inverse of `log_ratio`."""
    doublings, rest = divmod(power, _LOG_2)
    series = _ONE
    for term in range(8, 0, -1):
        series = _ONE + (series * rest >> 20) // term
    return series << doublings if doublings >= 0 else series >> -doublings
