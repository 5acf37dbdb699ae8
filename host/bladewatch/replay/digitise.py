"""Stands in for sensors and converter: turns a recording into the counts that the board's kernel takes."""

import math
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bladewatch.board.press_settings import FULL_COUNTS
from bladewatch.errors import InputError
from bladewatch.presses.press import Press
from bladewatch.tables.recording import Block, Recording
from bladewatch_core.stroke.kernel import COUNT_BIAS, FORCE_SHIFT, SAMPLE_WORDS

# A step this many times the usual one, in both time and travel, is a hole in the recording.
_GAP_STEPS = 5


class Digitiser:
    """The converter's range is fitted to the recording, so that any size of press keeps its resolution."""

    def __init__(self, recording: Recording, press: Press | None, source: object) -> None:
        self._recording = recording
        self._newtons_per_load = _newtons_per_load(recording, press, source)
        largest_n = max(map(abs, recording.load_range)) * self._newtons_per_load
        self.force_range_n = (recording.load_range[1] - recording.load_range[0]) * self._newtons_per_load
        force_nn = max(1, math.ceil(largest_n * 1e9 * 2**FORCE_SHIFT / (0.99 * FULL_COUNTS)))
        self._counts_per_n = 1e9 * 2**FORCE_SHIFT / force_nn
        low_mm, high_mm = recording.position_range_mm
        um_per_count = max(1, math.ceil((high_mm - low_mm) * 1e3 / FULL_COUNTS))
        self._counts_per_mm = 1e3 / um_per_count
        self._position_offset = round(low_mm * self._counts_per_mm)
        flipped = recording.position_flipped
        self._position_sign = -1 if flipped else 1
        self.sensors: dict[str, Any] = {
            "force_zero": 0,
            "force_nn": force_nn,
            "rod_zero": 0,
            "rod_gain": 0,
            "net_of_travel": int(recording.quantity == "pressure"),
            "stiffness_n_per_mm": round(((press and press.frame.stiffness_kn_per_mm) or 0) * 1e3),
            "position_zero": -self._position_sign * self._position_offset,
            "position_shift": 0,
            "position_step": 1,
            "position_pm": um_per_count * 10**6,
            "reversed": int(flipped),
            "ranges": [-COUNT_BIAS, FULL_COUNTS] * SAMPLE_WORDS,
        }

    def runs(self) -> Iterator[tuple[bool, "array[int]"]]:
        """Unbroken runs of samples, each with whether samples were lost just before it."""
        carried: tuple[float, float] | None = None
        lost = False
        for block in self._recording.blocks():
            sound = np.isfinite(block.position_mm) & np.isfinite(block.load)
            breaks = _holes(block, carried)
            breaks[0] |= lost
            breaks[1:] |= ~sound[:-1]
            lost = not sound[-1]
            carried = None if block.time_s is None else (block.time_s[-1], block.position_mm[-1])
            samples, breaks = self._counts(block.load[sound], block.position_mm[sound]), breaks[sound]
            starts: list[int] = np.union1d([0], np.flatnonzero(breaks)).tolist() if len(samples) else []
            for start, end in zip(starts, [*starts[1:], len(samples)], strict=False):
                yield bool(breaks[start]), array("i", samples[start:end].tobytes())

    def _counts(self, load: NDArray[np.float64], position_mm: NDArray[np.float64]) -> NDArray[np.int32]:
        samples = np.full((len(load), SAMPLE_WORDS), COUNT_BIAS, dtype=np.int32)
        # Half a force unit, since the kernel's shift rounds down.
        force_counts = load * (self._newtons_per_load * self._counts_per_n) + 2 ** (FORCE_SHIFT - 1)
        samples[:, 0] += np.floor(force_counts).astype(np.int32)
        position_counts = np.rint(position_mm * self._counts_per_mm) - self._position_offset
        samples[:, 1] += (self._position_sign * position_counts).astype(np.int32)
        return samples


def _newtons_per_load(recording: Recording, press: Press | None, source: object) -> float:
    if recording.quantity == "force":
        return 1
    if not (press and press.cylinder):
        raise InputError(
            "It records pressure, which gives no force without the piston's area",
            "Add --press with a file that has [cylinder] piston_area_mm2.",
            source=str(source),
        )
    return press.cylinder.piston_area_mm2


def _holes(block: Block, carried: tuple[float, float] | None) -> NDArray[np.bool_]:
    """Time alone cannot tell: instruments that log by travel skip time whenever the ram slows."""
    if block.time_s is None or len(block.time_s) < 3:
        return np.zeros(len(block.load), dtype=bool)
    before_s, before_mm = carried or (block.time_s[0], block.position_mm[0])
    steps_s = np.nan_to_num(np.diff(block.time_s, prepend=before_s))
    steps_mm = np.nan_to_num(np.diff(block.position_mm, prepend=before_mm))
    if not (steps_s > 0).any() or not (steps_mm > 0).any():
        return np.zeros(len(block.load), dtype=bool)
    late = steps_s > _GAP_STEPS * np.median(steps_s[steps_s > 0])
    far = steps_mm > _GAP_STEPS * np.median(steps_mm[steps_mm > 0])
    return np.asarray(late & far)
