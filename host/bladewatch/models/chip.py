"""The chip's cross-section and the ridge left between two passes, for a round or a sharp tip."""

import numpy as np

from bladewatch.models.arrays import Floats, check, check_order, cos, sin
from bladewatch.models.ranges import MOST_PLAN_ANGLES_DEG


def round_tip(feed_um: Floats, depth_um: Floats, nose_radius_um: Floats) -> tuple[Floats, Floats]:
    """Area in µm² and ridge height in µm: ∫ min(s, 2·√(2ry − y²)) dy from 0 to t."""
    check(feed_um=feed_um, depth_um=depth_um, nose_radius_um=nose_radius_um)
    feed, depth, radius = feed_um, depth_um, nose_radius_um
    fix = "Give a smaller depth, or describe the tip by its lead and trail angles."
    check_order(depth, 2 * radius, "depth_um", "The depth is more than twice the nose radius", fix)
    # Below this height, and as far below the circle's top, the circle is narrower than the feed.
    narrow = radius - np.sqrt(np.maximum(radius**2 - feed**2 / 4, 0))
    area = _segment(np.minimum(depth, narrow), radius)
    area = area + feed * np.maximum(np.minimum(depth, 2 * radius - narrow) - narrow, 0)
    area = area + (_segment(narrow, radius) - _segment(np.clip(2 * radius - depth, 0, narrow), radius))
    return area, np.where(feed > 2 * radius, depth, np.minimum(narrow, depth))


def sharp_tip(
    feed_um: Floats, depth_um: Floats, lead_angle_deg: Floats, trail_angle_deg: Floats
) -> tuple[Floats, Floats]:
    """The same for straight edges: s·t less half the ridge's s·height, or a lone triangle under the ridge."""
    check(feed_um=feed_um, depth_um=depth_um, lead_angle_deg=lead_angle_deg, trail_angle_deg=trail_angle_deg)
    cause = f"Lead and trail angle come to more than {MOST_PLAN_ANGLES_DEG}°, which leaves no tip"
    fix = "Measure each from the direction of the feed."
    check_order(lead_angle_deg + trail_angle_deg, MOST_PLAN_ANGLES_DEG, "trail_angle_deg", cause, fix)
    spread = cos(lead_angle_deg) / sin(lead_angle_deg) + cos(trail_angle_deg) / sin(trail_angle_deg)
    ridge = feed_um / spread
    area = np.where(depth_um < ridge, depth_um**2 * spread / 2, feed_um * (depth_um - ridge / 2))
    return area, np.minimum(ridge, depth_um)


def _segment(height: Floats, radius: Floats) -> Floats:
    half_chord = np.sqrt(height * (2 * radius - height))
    area: Floats = radius**2 * np.arctan2(half_chord, radius - height) - (radius - height) * half_chord
    return area
