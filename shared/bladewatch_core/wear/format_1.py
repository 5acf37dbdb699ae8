"""Takes over the wear that release 1.0.0 saved. Loaded only when a board holds that."""

from bladewatch_core.fixed.logarithm import log
from bladewatch_core.viper import const
from bladewatch_core.wear.block import Block
from bladewatch_core.wear.model import Model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_core.wear.tracker import Tracker

# Where its two beliefs begin. Each is a weight, the means of SHARP, PACE, LOT and LEVEL, and the lower
# triangle of their covariance. Its shares have 24 binary places, and its unit of signal 8.
_EVEN = const(16)
_PHASED = const(31)
_BELIEF_NUMBERS = const(15)
_SHARP_SHARP = const(5)
_LEVEL_SHARP = const(11)
_LEVEL_LEVEL = const(14)
# How well it knew the present signal: to 1 %.
_SIGNAL_SD = const((1 << 20) // 100)


def migrate(tracker: "Tracker", numbers: "list[int]") -> None:
    tracker.strokes, tracker.state, tracker.start, tracker.inspected = numbers[1:5]
    at, unit = numbers[7:9]
    even, phased = (numbers[first : first + _BELIEF_NUMBERS] for first in (_EVEN, _PHASED))
    belief = [
        (ours * even[0] + theirs * phased[0]) // (even[0] + phased[0]) for ours, theirs in zip(even, phased)
    ]
    sharp, pace, lot, level = belief[1:5]
    rise = log(level) - log(sharp)
    variance = max(
        0,
        (belief[_SHARP_SHARP] << 40) // sharp**2
        + (belief[_LEVEL_LEVEL] << 40) // level**2
        - (belief[_LEVEL_SHARP] << 41) // (sharp * level),
    )
    channel = tracker.channel
    channel.sharpen(rise, variance)
    if not tracker.state:
        return
    channel.at = channel.readings = at
    channel.before_set_up, channel.is_first = [], 0
    channel.jumps.restart_at(rise, at)
    signal = channel.signal
    signal.set_rise(Model.start, rise, variance, max(0, (pace << 20) // level))
    # It never knew the peak beside the work, so there the next strokes give the baseline for this wear.
    if unit and len(signal.models) == 1:
        block, noise = Block(), signal.main.noise
        block.count = 1
        noise.mean, noise.variance = log(unit * level) - log(1 << 32) + (lot >> 4), _SIGNAL_SD**2
        signal.main.teach(block, signal.select(channel.key), True)
