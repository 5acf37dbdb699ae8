"""Carries a blade's wear to another job, or to other sensors. Loaded only when that happens."""

from bladewatch_core import saved
from bladewatch_core.envelope import Envelope
from bladewatch_core.fixed.arithmetic import clamp
from bladewatch_core.fixed.logarithm import exp
from bladewatch_core.protocol.packing import pack_fields, unpack_fields
from bladewatch_core.stripping import Stripping
from bladewatch_core.viper import const
from bladewatch_core.wear.model import Model
from bladewatch_core.wear.second_opinion import SecondOpinion
from bladewatch_core.wear.signal import Signal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from bladewatch_core.shapes import Shapes
    from bladewatch_core.wear.channel import Channel
    from bladewatch_core.wear.tracker import Tracker

_ONE = const(1 << 20)
_MOST_PARKED = const(16)
# A parked job begins with its key, the wear's rise when it was left, and the blade's life.
_HEAD = const(3)


def change_job(tracker: "Tracker", job: "dict[str, Any]") -> bool:
    """On the same job, edited, the signal's rise stays. On another the edge does, or else the share of wear.

    Returns whether the limit may have moved.
    """
    old, limit, channel = tracker.job, tracker.limit, tracker.channel
    channel.flush(tracker.strokes)
    is_edit = job.get("key") == old.get("key")
    if not is_edit:
        _leave_job(channel, job)
        tracker.causes.height = 0
    tracker.job = job
    rise = channel.signal.wear()[0]
    edge, slope, stated = limit.edge_at(rise), limit.slope_at(rise), limit.rise_at(old["limit"])
    is_same_scale = all(job[key] == old[key] for key in ("edges", "new", "limit", "curve", "ratios"))
    if is_edit and job["rise"] != old["rise"]:
        # The newest word on the limit stands.
        limit.rises = [None if each is None else 0 for each in limit.rises]
    limit.configure(job)
    if not is_same_scale:
        keeps_rise = is_edit and not tracker.inspected_at
        if old["edges"] and job["edges"]:
            if tracker.start == old["new"] and not tracker.inspected_at:
                tracker.start = tracker.inspected = job["new"]
        else:
            room, old_room = job["limit"] - job["new"], old["limit"] - tracker.start
            edge, slope = job["new"] + (edge - tracker.start) * room // old_room, slope * room // old_room
            tracker.start, tracker.inspected, tracker.inspected_at = job["new"], job["new"], 0
        if not is_edit:
            now = limit.rise_at(job["limit"])
            limit.rises = [each and each * now // max(1, stated) for each in limit.rises]
        if not keeps_rise:
            carried = limit.rise_at(edge)
            _carry(channel, rise, carried, (slope << 20) // limit.slope_at(carried))
        tracker.undo = []
    if job.get("splits", 0) != old.get("splits", 0):
        rise, variance, pace, _ = channel.signal.wear()
        channel.signal, channel.before_set_up, channel.level_key = Signal(job), [], job.get("key", 0)
        channel.signal.set_rise(Model.start, rise, variance, max(0, pace))
    return is_edit or not is_same_scale


def forget_baselines(tracker: "Tracker", of_all_jobs: bool) -> None:
    """The wear stays, and what signal goes with it is taught again."""
    channel = tracker.channel
    channel.flush(tracker.strokes)
    signal = channel.signal
    signal.main.lift(channel.wear()[0] - signal.wear()[0])
    for key in signal.baselines.keys[:]:
        if of_all_jobs or key == channel.key or key < 0:
            signal.forget(key)
    channel.drop_block()
    channel.level_key, channel.opinion = channel.key, SecondOpinion()
    # A set-up can no longer be told from the change, and going back to before it would lose the wear since.
    channel.before_set_up = saved.packed(signal) if channel.is_first and channel.before_set_up else []


def swap_shapes(shapes: "Shapes", key: int, rise_before: int, rise_now: int) -> None:
    """Parks one job's shapes and fetches another's. The rises are the wear's, as each job has it."""
    pulls = saved.dump(shapes.stripping)
    left = pack_fields([shapes.key, rise_before, shapes.life] + pulls + shapes.envelope.park())
    shapes.key, shapes.envelope, shapes.stripping = key, Envelope(), Stripping()
    parked, lead = shapes.parked, pack_fields([key])
    for packed in [each for each in parked if each.startswith(lead)]:
        parked.remove(packed)
        numbers = unpack_fields(packed)
        _, rise, life = numbers[:_HEAD]
        shapes.envelope = Envelope(numbers[_HEAD + len(pulls) :])
        shapes.envelope.growth = exp(clamp(rise_now - rise, -4 * _ONE, 4 * _ONE)) >> 10
        if life == shapes.life:
            saved.load(shapes.stripping, numbers[_HEAD:])
        else:
            shapes.envelope.taught = 0
    parked.append(left)
    del parked[:-_MOST_PARKED]


def _leave_job(channel: "Channel", job: "dict[str, Any]") -> None:
    signal = channel.signal
    if channel.has_lasted():
        signal.main.lift(channel.excess())
    channel.drop_block()
    channel.level_key = job.get("key", 0)
    channel.job_readings, channel.settles_until, channel.block.opens_job = channel.readings, 0, 1
    if channel.level_key in signal.baselines.keys:
        signal.select(channel.level_key)


def _carry(channel: "Channel", rise: int, carried: int, stretch: int) -> None:
    """On the new job the same wear gives the rise `carried`, and more wear `stretch` times as much as before."""
    stretch = clamp(stretch, _ONE >> 10, _ONE << 10)
    channel.signal.total(Model.stretch, stretch)
    channel.signal.main.lift(carried - (rise * stretch >> 20))
    channel.start_rise = carried + ((channel.start_rise - rise) * stretch >> 20)
    channel.jumps.restart_at(carried, channel.readings)
    channel.opinion.rise = channel.opinion.rise * stretch >> 20
