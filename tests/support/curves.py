"""Made-up cuts as testing machines and servo presses record them, and what instruments do to a recording."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bladewatch.jobs.loading import parse_job
from bladewatch.replay.player import Player
from bladewatch.tables.recording import open_recording

JOB = parse_job('name = "cuts"\nprocess = "learned"\n[wear]\nsignal = "work"\nlimit_rise_pct = 15\n', "job")
# Force against depth, both from 0 to 1.
SHAPES = {
    "sheet": lambda depth: np.sin(depth * np.pi / 2 / 0.7),
    "brittle": lambda depth: depth,
    "lay": lambda depth: np.minimum(depth / 0.4, 1 - 0.15 * (depth - 0.4)),
    "soft": lambda depth: np.sin(depth * np.pi / 2 / 0.9) ** 3,
    "plies": lambda depth: np.minimum(4 * depth, 1) * (0.8 + 0.2 * (6 * depth * 0.999 % 1)),
}


class Rows(NamedTuple):
    time_s: np.ndarray
    position_mm: np.ndarray
    force_n: np.ndarray

    def take(self, rows):
        return Rows(*(column[rows] for column in self))


@dataclass(frozen=True)
class Trial:
    """One descent at an even speed: as long as the cut before it, and half as long after it."""

    shape: str = "sheet"
    peak_n: float = 8000
    depth_mm: float = 1.2
    samples: int = 120
    noise_share: float = 0
    seed: int = 0
    # A hold-down that bears this share of the peak from well before contact.
    held_share: float = 0

    def rows(self):
        depth = np.arange(-self.samples, 1.5 * self.samples) / self.samples
        force = np.where((depth > 0) & (depth <= 1), SHAPES[self.shape](depth), 0)
        force += self.held_share * np.clip((depth + 0.5) * 10, 0, 1)
        force += np.random.default_rng(self.seed).normal(0, self.noise_share, len(depth))
        return Rows(np.arange(len(depth)) / 100, (depth + 1) * self.depth_mm, force * self.peak_n)

    def from_contact(self, rows):
        return rows.take(slice(self.samples, None))

    def until_break(self, rows, left_share):
        """The machine stops in the row in which the force has fallen to that share."""
        rows = rows.take(rows.position_mm <= 2 * self.depth_mm * (1 + 0.75 / self.samples))
        return rows._replace(force_n=np.append(rows.force_n[:-1], left_share * rows.force_n[-2]))

    def by_change(self, rows, travel_share, force_share):
        """A row whenever travel or force has changed by that share. The row before a leap is logged too."""
        kept = [0]
        for at in range(1, len(rows.force_n)):
            moved = rows.position_mm[at] - rows.position_mm[kept[-1]] >= travel_share * self.depth_mm
            leaps = np.ptp(rows.force_n[at : at + 2]) > 0.1 * self.peak_n
            if moved or leaps or abs(rows.force_n[at] - rows.force_n[kept[-1]]) >= force_share * self.peak_n:
                kept.append(at)
        return rows.take(kept)

    def with_stop(self, rows, height, width_share, lag=0, returns=True):
        """`height` is a multiple of the cut's. The force is logged `lag` rows late, or early."""
        count = max(round(width_share * self.samples), 4)
        on_stop = np.arange(1, count + 1) / count
        position_mm = np.append(
            rows.position_mm, rows.position_mm[-1] + on_stop * width_share * self.depth_mm
        )
        stop_n = np.append(0 * rows.force_n, on_stop * height * self.peak_n)
        if returns:
            position_mm, stop_n = (np.append(each, each[-2::-2]) for each in (position_mm, stop_n))
            stop_n = np.roll(stop_n, lag)
        force_n = stop_n + np.pad(rows.force_n, (0, len(stop_n) - len(rows.force_n)))
        return Rows(np.arange(len(force_n)) / 100, position_mm, force_n)


def write_rows(path, *parts):
    table = np.vstack([np.column_stack(part) for part in parts])
    np.savetxt(path, table, "%.7g", ",", header="time_s,position_mm,force_n", comments="")
    return path


def played(path):
    with open_recording(path) as recording:
        return list(Player(JOB, None).play(recording, path))
