"""Tells an end stop from a cut that has not broken, by the way up, which the board's detector does not keep.

On the way down both are a rise that ends at the ram's turn. But a stop is a spring: it stiffens or stays as
stiff, and lets go over as much travel as it took. Material yields ever more, or lets go at once.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bladewatch.tables.orientation import Samples
from bladewatch.tables.recording import Recording
from bladewatch_core import codes
from bladewatch_core.stroke.cut import Cut

# The tool is under load above this share of the file's highest.
_LOADED = 0.1
# Shares of one load's peak. Travel is taken between them, so a force that is logged late does no harm.
_LOW, _MIDDLE, _HIGH = 0.35, 0.65, 0.95
# Two stretches of travel are alike within this factor.
_ALIKE = 1.4
# The detector's peak is an average, and from pressure it is net of friction.
_SAME_PEAK = 0.1


class Springback:
    """Reads the recording again only once a stroke has failed to break."""

    def __init__(self, recording: Recording, newtons_per_load: float) -> None:
        self._recording = recording
        self._newtons_per_load = newtons_per_load

    def without_stop(self, cut: Cut) -> Cut:
        """The cut itself; or an empty stroke, if its load was a stop's."""
        if not cut.flags & codes.FLAG_NO_FRACTURE or not self._is_a_stops(cut.peak_mn / 1e3):
            return cut
        empty = Cut(cut.peak_mn - cut.cut_force_mn)
        empty.flags = codes.FLAG_EMPTY
        return empty

    def _is_a_stops(self, peak_n: float) -> bool:
        peaks_n, spring_back = self._loads
        if not len(peaks_n):
            return False
        nearest = np.abs(peaks_n - peak_n).argmin()
        return bool(spring_back[nearest] and abs(peaks_n[nearest] - peak_n) < _SAME_PEAK * peak_n)

    @cached_property
    def _loads(self) -> Samples:
        """Each load's peak on the way down, in newtons, and whether it springs back."""
        found = [
            (
                load[: position_mm.argmax() + 1].max() * self._newtons_per_load,
                _springs_back(position_mm, load),
            )
            for position_mm, load in _whole_loads(self._recording)
        ]
        return np.array(found, float).reshape(-1, 2).T


def _whole_loads(recording: Recording) -> Iterator[tuple[Samples, Samples]]:
    """Each spell under load that both begins and ends, with a sample on either side."""
    least = _LOADED * recording.load_range[1]
    for block in recording.blocks():
        whole = np.isfinite(block.position_mm + block.load)
        position_mm, load = block.position_mm[whole], block.load[whole]
        steps = np.diff((load > least).astype(int))
        starts, ends = np.flatnonzero(steps > 0), np.flatnonzero(steps < 0) + 2
        for start, end in zip(starts, ends[ends > starts[0] + 2] if len(starts) else (), strict=False):
            if _LOW * load[start:end].max() > least:
                yield position_mm[start:end], load[start:end]


def _springs_back(position_mm: Samples, load: Samples) -> bool:
    top = int(load.argmax())
    levels = load[top] * np.array([_LOW, _MIDDLE, _HIGH])
    down_mm, up_mm = (
        # Outwards from the peak, as a load that only falls.
        np.diff(np.interp(-levels, -np.minimum.accumulate(load[side]), position_mm[side]))
        for side in (slice(top, None, -1), slice(top, None))
    )
    is_steady = down_mm[1] < _ALIKE * down_mm[0]
    return bool(is_steady and down_mm[0] / _ALIKE < up_mm[0] < down_mm[0] * _ALIKE)
