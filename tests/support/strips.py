"""Strokes through the three published strips, with each disturbance under the test's own control."""

from dataclasses import dataclass

import numpy as np

from bladewatch_core.stroke.detector import Detector
from bladewatch_core.stroke.follower import Follower
from bladewatch_core.stroke.kernel import COUNT_BIAS
from bladewatch_core.viper import words

CONTACT_MM = 5.0


@dataclass(frozen=True)
class Strip:
    thickness_mm: float
    stress_mpa: float
    indent: float
    notch: float

    @property
    def peak_n(self):
        return self.stress_mpa * 45 * self.thickness_mm * (1 - self.indent)

    @property
    def fracture_mm(self):
        return CONTACT_MM + self.notch * self.thickness_mm

    @property
    def work_j(self):
        tail = (self.notch - self.indent) * (1 - (self.notch + self.indent) / 2) / (1 - self.indent)
        return self.peak_n * self.thickness_mm * (2 / 3 * self.indent + tail) / 1e3

    def force_n(self, position_mm):
        depth = (position_mm - CONTACT_MM) / self.thickness_mm
        share = depth / self.indent
        force = self.peak_n * np.where(share < 1, 2 * share - share**2, (1 - depth) / (1 - self.indent))
        return np.where((depth > 0) & (depth <= self.notch), force, 0)


STRIPS = {
    "copper": Strip(4, 270, 0.31, 0.58),
    "steel": Strip(3, 450, 0.26, 0.37),
    "aluminium": Strip(5, 110, 0.33, 0.54),
}


def stroke(
    strip,
    seed=0,
    *,
    rate_hz=2000,
    crank=False,
    noise_n=100,
    position_noise_mm=0.003,
    ripple_n=0,
    ripple_hz=48,
    friction_n=1500,
    spring_n=0,
    decay_s=0,
    pause_at_mm=None,
    end_stop_n=0,
    spikes=0,
    dry=False,
):
    """Time, position and gross force of one cycle: rest, descent, dwell, return."""
    random = np.random.default_rng(seed)
    bottom_mm = CONTACT_MM + strip.thickness_mm + 1
    if crank:
        turn = np.arange(0, 0.4, 1 / rate_hz) / 0.4
        position = bottom_mm - 25 * (1 + np.cos(2 * np.pi * (turn + random.random() / rate_hz / 0.4)))
        direction = np.where(turn < 0.5, 1, -1)
    else:
        down = np.arange(random.random() * 0.003, bottom_mm, 6.4 / rate_hz)
        if pause_at_mm is not None:
            down = np.insert(down, np.searchsorted(down, pause_at_mm), np.full(3 * rate_hz, pause_at_mm))
        rest, dwell, up = np.zeros(rate_hz // 4), np.full(rate_hz // 2, bottom_mm), down[::-3]
        position = np.concatenate([rest, down, dwell, up, rest])
        direction = np.sign(np.gradient(position))
    cutting = np.where(direction > 0, 0 if dry else strip.force_n(position), 0.0)
    after = np.flatnonzero((direction > 0) & (position > strip.fracture_mm))
    if decay_s:
        cutting[after] = cutting[after[0] - 1] * np.exp(-np.arange(1, len(after) + 1) / rate_hz / decay_s)
    spring = np.where(position > CONTACT_MM - 2, spring_n * (0.5 + (position - CONTACT_MM + 2) / 4), 0)
    time = np.arange(len(position)) / rate_hz
    force = cutting + spring + friction_n * direction + np.where(position == bottom_mm, end_stop_n, 0)
    force += random.normal(0, noise_n, len(time))
    force += ripple_n * np.sin(2 * np.pi * (ripple_hz * time + random.random()))
    position = position + random.normal(0, position_noise_mm, len(time))
    force[random.integers(len(time), size=spikes)] += strip.peak_n
    position[random.integers(len(time), size=spikes)] += 3
    return time, position, force


# One newton a force unit, one micrometre a count.
SENSORS = {
    "force_zero": 0,
    "force_nn": 10**9,
    "rod_zero": 0,
    "rod_gain": 0,
    "net_of_travel": 1,
    "stiffness_n_per_mm": 0,
    "position_zero": 0,
    "position_shift": 0,
    "position_step": 1,
    "position_pm": 10**6,
    "reversed": 0,
    "ranges": [-COUNT_BIAS, COUNT_BIAS - 1] * 3,
    "stuck_samples": 400,
    "outside_samples": 80,
}


def counts(*strokes, rod_n=0):
    position, force = (np.concatenate([each[column] for each in strokes]) for column in (1, 2))
    samples = np.column_stack([force * 64, position * 1e3, np.full(len(force), rod_n * 64)])
    return (np.rint(samples).astype(int) + COUNT_BIAS).ravel().tolist()


def detect(samples, block=1 << 30, expected_n=None, **sensors):
    detector = Detector(SENSORS | sensors)
    detector.expect(expected_n and round(expected_n * 1e3), False)
    ring = words(0)
    ring.extend(samples)
    follower = Follower(detector)
    starts = range(0, len(ring), 3 * block)
    cuts = [cut for at in starts for cut in follower.cuts(ring, at, min(at + 3 * block, len(ring)))]
    return cuts + list(follower.finish())
