"""The chip's cross-section and the ridge left between two passes, for a round or a sharp tip."""

from bladewatch_core.fixed.arithmetic import divide, isqrt
from bladewatch_core.fixed.trig import ONE, arc, cos, sin
from bladewatch_core.models import PPM, within


def round_tip(feed_nm: int, depth_nm: int, nose_radius_nm: int) -> "tuple[int, int]":
    """Area in nm² and ridge height in pm: ∫ min(s, 2·√(2ry − y²)) dy from 0 to t."""
    _check(feed_nm, depth_nm)
    within("nose_radius_nm", nose_radius_nm, 500, 100 * PPM)
    within("depth_nm", depth_nm, 0, 2 * nose_radius_nm)
    feed, depth, radius = feed_nm * 1000, depth_nm * 1000, nose_radius_nm * 1000
    # Below this height, and as far below the circle's top, the circle is narrower than the feed.
    narrow = radius - isqrt(max(radius * radius - feed * feed // 4, 0))
    area = _segment(min(depth, narrow), radius) + feed * max(min(depth, 2 * radius - narrow) - narrow, 0)
    if depth > 2 * radius - narrow:
        area += _segment(narrow, radius) - _segment(2 * radius - depth, radius)
    return divide(area, PPM), depth if feed > 2 * radius else min(narrow, depth)


def sharp_tip(feed_nm: int, depth_nm: int, lead_angle_udeg: int, trail_angle_udeg: int) -> "tuple[int, int]":
    """The same for straight edges: s·t less half the ridge's s·height, or a lone triangle under the ridge."""
    _check(feed_nm, depth_nm)
    within("lead_angle_udeg", lead_angle_udeg, 500_000, 135 * PPM)
    within("trail_angle_udeg", trail_angle_udeg, 500_000, min(90 * PPM, 175 * PPM - lead_angle_udeg))
    spread = sum(cos(angle) * ONE // sin(angle) for angle in (lead_angle_udeg, trail_angle_udeg))
    if depth_nm * spread < feed_nm * ONE:
        return divide(depth_nm * depth_nm * spread, 2 * ONE), depth_nm * 1000
    ridge_pm = divide(feed_nm * 1000 * ONE, spread)
    return divide(feed_nm * (2000 * depth_nm - ridge_pm), 2000), ridge_pm


def _check(feed_nm: int, depth_nm: int) -> None:
    within("feed_nm", feed_nm, 500, 50 * PPM)
    within("depth_nm", depth_nm, 500, 100 * PPM)


def _segment(height: int, radius: int) -> int:
    half_chord = isqrt(height * (2 * radius - height))
    if 0 < height < radius >> 10:
        # A sliver is a small difference of two large areas below, and the first terms of its series here.
        return (16 * half_chord * half_chord + 3 * height * height) * height // (12 * half_chord)
    return radius * radius * arc(half_chord, radius - height) // ONE - (radius - height) * half_chord
