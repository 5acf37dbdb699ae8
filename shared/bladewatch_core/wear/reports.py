"""What people report of a blade: a measured edge, a cut gone bad, that either was a slip, or a change.

Loaded only when one arrives.
"""

from bladewatch_core.fixed.arithmetic import isqrt
from bladewatch_core.viper import const
from bladewatch_core.wear.model import Model
from bladewatch_core.wear.second_opinion import SecondOpinion

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_core.wear.tracker import Tracker

_ONE = const(1 << 20)
_MOST_MARKS = const(8)
# An inspection this many sd from the estimate is not averaged with it, but replaces it. A rise under this
# many sd at a mark is no rise.
_CLEAR_SDS = const(3)
# An edge that measures this percent of the allowed wear short of the limit overrules a mark.
_OVERRULING_PCT = const(20)


def inspect(tracker: "Tracker", edge_nm: int) -> None:
    limit = tracker.limit
    tracker.channel.flush(tracker.strokes)
    believed, believed_variance = tracker.channel.wear()[:2]
    rise = limit.rise_at(edge_nm)
    slope = limit.slope_at(rise)
    variance = min(_ONE, (tracker.job["inspection_sd"] << 20) // slope + 1) ** 2
    doubt = believed_variance + ((tracker.curve_sd(limit.edge_at(believed)) << 20) // slope) ** 2
    if tracker.strokes > 1 and (rise - believed) ** 2 < _CLEAR_SDS**2 * (doubt + variance):
        rise = believed + (rise - believed) * doubt // (doubt + variance)
        variance = variance * doubt // (doubt + variance)
    if tracker.is_marked and 100 * (limit.edge - edge_nm) > _OVERRULING_PCT * (limit.edge - tracker.start):
        _unmark(tracker)
    tracker.undo = [
        rise - believed,
        believed_variance,
        tracker.start,
        tracker.inspected,
        tracker.inspected_at,
    ]
    tracker.inspected, tracker.inspected_at = edge_nm, max(1, tracker.strokes)
    # No edge grows sharper, so one that measures under its start shows that the start was a slip.
    if tracker.strokes <= 1:
        tracker.start = edge_nm
    elif tracker.start > max(edge_nm + _CLEAR_SDS * tracker.job["inspection_sd"], tracker.job["new"]):
        tracker.start = tracker.job["new"]
    _pin(tracker, rise, variance)


def mark_worn(tracker: "Tracker") -> None:
    if not tracker.is_marked:
        tracker.channel.flush(tracker.strokes)
        rise, variance = tracker.channel.wear()[:2]
        shows = rise > 0 and rise * rise > _CLEAR_SDS**2 * variance
        limit = tracker.limit
        limit.rises = (limit.rises + [rise if shows else None])[-_MOST_MARKS:]
        limit.lives = (limit.lives + [max(1, tracker.strokes)])[-_MOST_MARKS:]
    tracker.is_marked, tracker.undo = 1, []


def come_off(tracker: "Tracker") -> None:
    """A blade that came off unmarked, clearly beyond all marks, shows that the limit lies further on."""
    tracker.channel.flush(tracker.strokes)
    rise, variance = tracker.channel.wear()[:2]
    rises = tracker.limit.rises
    known = [each for each in rises if each]
    if known and not tracker.is_marked and rise - isqrt(variance) > max(known):
        rises[rises.index(min(known))] = max(known)


def take_back(tracker: "Tracker") -> bool:
    if tracker.undo:
        shift, variance, tracker.start, tracker.inspected, tracker.inspected_at = tracker.undo
        tracker.undo = []
        tracker.channel.flush(tracker.strokes)
        rise, variance_now = tracker.channel.wear()[:2]
        _pin(tracker, rise - shift, max(variance, variance_now))
    elif tracker.is_marked:
        _unmark(tracker)
    else:
        return False
    return True


def _unmark(tracker: "Tracker") -> None:
    tracker.is_marked = 0
    del tracker.limit.rises[-1]
    del tracker.limit.lives[-1]


def _pin(tracker: "Tracker", rise: int, variance: int) -> None:
    """The edge has this rise, whatever the signal and its jumps have suggested."""
    channel = tracker.channel
    signal = channel.signal
    if tracker.strokes <= 1:
        channel.sharpen(rise, variance)
        return
    if channel.level_key != channel.key:
        # The level that the signal is on becomes the job's own.
        signal.forget(channel.key)
        keys = signal.baselines.keys
        keys[keys.index(channel.level_key)] = channel.level_key = channel.key
    signal.set_rise(Model.pin, rise, variance)
    signal.baselines.retake()
    channel.before_set_up, channel.is_unsteady, channel.opinion = [], 0, SecondOpinion()
    channel.jumps.restart_at(rise, channel.readings)
