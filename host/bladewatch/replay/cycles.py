"""Tells a test of many tiny load cycles from a press's strokes."""

from pathlib import Path

import numpy as np

from bladewatch.errors import InputError
from bladewatch.tables.recording import Recording

# The detector takes less travel than this for the ram's trembling.
_SHORTEST_STROKE_MM = 0.1
_FEWEST_CYCLES = 3
# A load that swings faster is noise or ringing.
_FEWEST_SAMPLES_A_CYCLE = 12


def refuse_tiny_cycles(recording: Recording, path: Path) -> None:
    """Run together, they would read as one long and jagged cut."""
    block = next(recording.blocks())
    whole = np.isfinite(block.position_mm + block.load)
    position_mm, load = block.position_mm[whole], block.load[whole]
    lowest, highest = recording.load_range
    # -1 in the lowest quarter of the load's range, 1 in the highest.
    level = np.trunc(np.clip(4 * (load - lowest) / (highest - lowest or 1) - 2, -1, 1))
    outer = np.flatnonzero(level)
    swings = outer[1:][np.diff(level[outer]) != 0]
    rises = swings[level[swings] > 0]
    if len(rises) < _FEWEST_CYCLES or np.median(np.diff(rises)) < _FEWEST_SAMPLES_A_CYCLE:
        return
    cycles = np.split(position_mm, rises)[1:-1]
    travel_mm = float(np.median([np.ptp(each) for each in cycles]))
    # Plies that break one by one unload as often, but the ram does not go back for that.
    backs_off = np.median([np.max(np.maximum.accumulate(each) - each) for each in cycles]) > travel_mm / 4
    if travel_mm < _SHORTEST_STROKE_MM and backs_off:
        raise InputError(
            f"Its {len(rises):,} load cycles are too short to be strokes: the ram moves {travel_mm:.2g} mm in each",
            f"A stroke needs at least {_SHORTEST_STROKE_MM} mm. If the unit is wrong, give --unit position=UNIT.",
            source=path,
        )
