"""Sine, cosine, tangent and arc tangent. Angles are micro-degrees; ONE stands for 1.

Forty fractional bits make big integers, which a few calls a stroke can afford. They keep 0.1 % where
formulas cancel: a shallow segment of a large circle, or a friction angle close to 45°.
"""

from bladewatch_core.fixed.arithmetic import divide

ONE = 1 << 40
PI = 3454217652358
RIGHT_ANGLE = 90_000_000


def sin(angle_udeg: int) -> int:
    # Fold onto -90°..90°, where Taylor's series is short.
    folded = RIGHT_ANGLE - abs((angle_udeg + RIGHT_ANGLE) % (4 * RIGHT_ANGLE) - 2 * RIGHT_ANGLE)
    total = term = divide(folded * PI, 2 * RIGHT_ANGLE)
    square = term * term >> 40
    power = 1
    while term:
        power += 2
        term = divide(-term * square, power * (power - 1) << 40)
        total += term
    return total


def cos(angle_udeg: int) -> int:
    return sin(RIGHT_ANGLE - angle_udeg)


def tan(angle_udeg: int) -> int:
    cosine = cos(angle_udeg)
    if not cosine:
        raise ValueError("tangent of a right angle")
    return divide(sin(angle_udeg) << 40, cosine)


def arc(y: int, x: int) -> int:
    """The angle of the point (x, y) in radians times ONE, from -π to π. With a root: asin and acos."""
    if y < 0:
        return -arc(-y, x)
    if x < 0:
        return PI - arc(y, -x)
    if 2 * y > x:
        # Turn back by 45°, so that the series starts from a tangent of a half at most.
        return (PI >> 2) + arc(y - x, y + x)
    if not y:
        return 0
    total = term = (y << 40) // x
    square = term * term >> 40
    power = 1
    while term:
        power += 2
        term = term * square >> 40
        total += term // (-power if power & 2 else power)
    return total


def atan2(y: int, x: int) -> int:
    return divide(arc(y, x) * 2 * RIGHT_ANGLE, PI)
