"""A crank's angle as the ram's position."""

from typing import NamedTuple

import numpy as np

from bladewatch.tables.orientation import Samples

# An angle that stands this many times longer than usual is a crank at rest.
_RESTING = 4


class Linkage(NamedTuple):
    """A crank above its ram, as on all but under-driven presses."""

    stroke_mm: float
    rod_mm: float

    def position_mm(self, angle_deg: Samples) -> Samples:
        """Down from top dead centre, which is at 0°."""
        angle, radius_mm = np.radians(_between_steps(angle_deg)), self.stroke_mm / 2
        rod_shortening_mm = self.rod_mm - np.sqrt(self.rod_mm**2 - (radius_mm * np.sin(angle)) ** 2)
        return np.asarray(radius_mm * (1 - np.cos(angle)) - rod_shortening_mm)


def _between_steps(angle_deg: Samples) -> Samples:
    """An encoder of whole degrees gives one angle for many samples, while the flywheel turns evenly."""
    steps_deg = (np.diff(angle_deg) + 180) % 360 - 180
    changes = np.flatnonzero(steps_deg) + 1
    if len(changes) < 3 or np.isnan(angle_deg).any() or 10 * len(changes) > 9 * len(angle_deg):
        return angle_deg
    lengths = np.diff(changes, prepend=0, append=len(angle_deg))
    step_deg = np.median(steps_deg[changes - 1])
    # From the middle of each run of samples, since the angle may have been rounded.
    into_run = np.arange(len(angle_deg)) - np.repeat(np.r_[0, changes], lengths) + 0.5
    length = np.repeat(lengths, lengths)
    return np.asarray(
        angle_deg + np.where(length > _RESTING * np.median(lengths), 0, step_deg * (into_run / length - 0.5))
    )
