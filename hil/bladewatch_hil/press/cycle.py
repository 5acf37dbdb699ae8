"""One cycle of the press: the cut as the frame, the hold-down and the ram pass it on to the sensors."""

from dataclasses import dataclass

import numpy as np

from bladewatch_hil.press.cutting import CutCurve, Floats
from bladewatch_hil.press.ram import Motion

_SNAP_S = 0.0006
_RING_HZ = 320.0
_RING_DECAY_S = 0.004
_RING_SHARE = 0.06


@dataclass(frozen=True)
class Tooling:
    """Where things are on the position sensor's scale, and how stiff."""

    top_mm: float
    contact_mm: float
    bottom_mm: float
    stiffness_n_mm: float
    spring_from_mm: float
    spring_n_mm: float

    def spring_n(self, position_mm: Floats) -> Floats:
        return np.maximum(position_mm - self.spring_from_mm, 0) * self.spring_n_mm


class Cycle:
    """The sensor sits on the ram, so it reads the blade's depth plus the frame's stretch."""

    def __init__(self, tooling: Tooling, motion: Motion, cut: CutCurve | None, contact_mm: float) -> None:
        self.tooling = tooling
        self.motion = motion
        self.duration_s = float(motion.time_s[-1])
        self.contact_mm = contact_mm
        self.cut_n = np.zeros(2) if cut is None else cut.force_n
        depth_mm = np.array([0, tooling.bottom_mm - contact_mm]) if cut is None else cut.depth_mm
        self.cut_at_mm = np.maximum.accumulate(contact_mm + depth_mm + self.cut_n / tooling.stiffness_n_mm)
        self.fracture_s = motion.time_down_s(self.cut_at_mm[-1])

    def at(self, time_s: Floats) -> tuple[Floats, Floats, Floats]:
        """The load on the tool, the position, and the way that the ram moves: 1 down, 0 still, -1 up."""
        motion = self.motion
        position_mm = np.interp(time_s, motion.time_s, motion.position_mm)
        direction = np.sign(np.interp(time_s + 1e-4, motion.time_s, motion.position_mm) - position_mm)
        load_n = self.tooling.spring_n(position_mm)
        since_s = time_s - self.fracture_s
        if since_s[0] < 10 * _RING_DECAY_S:
            # Snap-through: the stretched frame lets go, and rings.
            after_s = np.maximum(since_s, 0)
            ring = _RING_SHARE * np.exp(-after_s / _RING_DECAY_S) * np.sin(2 * np.pi * _RING_HZ * after_s)
            snap_n = self.cut_n[-1] * (np.exp(-after_s / _SNAP_S) - ring)
            load_n += np.where(since_s < 0, np.interp(position_mm, self.cut_at_mm, self.cut_n), snap_n)
        return load_n, position_mm, direction
