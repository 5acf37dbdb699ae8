"""The verdict: a blade's wear, how sure that is, and the state that follows from both.

Edges are in nanometres. A job that knows no edge runs on a made-up scale, which is never shown.
"""

from bladewatch_core import codes
from bladewatch_core import saved as saving
from bladewatch_core.fixed.arithmetic import clamp, isqrt
from bladewatch_core.fixed.logarithm import log
from bladewatch_core.steps import finish
from bladewatch_core.viper import const
from bladewatch_core.wear.causes import Causes
from bladewatch_core.wear.channel import BIRTH, Channel
from bladewatch_core.wear.limit import Limit
from bladewatch_core.wear.model import Model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from bladewatch_core.steps import Steps

    # The edge and its growth in a million strokes, each with its sd.
    Found = tuple[int, int, int, int]

_ONE = const(1 << 20)
_MILLION = const(1_000_000)
_FORMAT = const(2)

# No filter sees a steep end at once. So the wear of the last few percent of the age is added to the doubt:
# the first number for a blade that wears evenly, the second for one that wears in phases.
_BLIND_EVEN_PCT = const(3)
_BLIND_PHASED_PCT = const(12)
# And that of this many strokes, which tells only in a short life.
_BLIND_STROKES = const(8)
# In return only this percent of the filter's own variance counts: it allows for such a change of pace too.
_FILTER_DOUBT_PCT = const(70)
# A drift, or a warm-up in the first strokes, cannot be told from wear. This sd of the signal allows for them,
# but never more than this part of the allowed rise.
_DRIFT_SD = const(12 * _ONE // 1000)
_DRIFT_PARTS = const(18)
# `warn` comes at the latest when `replace` is this part of the allowed wear away.
_WARN_PARTS = const(16)
# A state ends only once the wear has fallen this percent of the allowed wear below where it began.
_RELEASE_PCT = const(20)
# Under this percent of wear, a doubt that reaches the limit shows only that the signal cannot tell.
_LEAST_TELLING_PCT = const(50)
# The signal is mostly noise where a stroke's scatter is this percent of the allowed rise.
_NOISY_PCT = const(60)
# It has fallen once it lies under the sharp blade's by three sd, and by a third of the allowed rise or 15 %.
_FALL_SDS = const(3)
_LONGEST_FALL = const(15 * _ONE // 100)
# At this percent of the usual life that is long past; under this percent of wear by then, the signal is mute.
_LONG_PAST_PCT = const(150)
_MUTE_PCT = const(30)

# What a job's scale of wear is made of. It is saved with the wear, which can then be carried to any job.
_SCALE_KEYS = ("key", "splits", "edges", "new", "limit", "rise")


class Tracker:
    """`settings` come from the host's `wear_settings`; `saved` is what `dump` gave, under any job."""

    SAVED = (
        "strokes",
        "state",
        "start",
        "inspected",
        "inspected_at",
        "is_marked",
        "_has_fallen",
        "undo",
        "causes",
        "limit",
        "channel",
    )

    def __init__(self, settings: "dict[str, Any]", saved: "Iterable[Any] | None" = None) -> None:
        fields, job = iter(saved or [None]), settings
        (wear_format,) = saving.take(fields, 1)
        if wear_format == _FORMAT:
            (length,) = saving.take(fields, 1)
            job = _job_of(list(saving.take(fields, length)), settings)
        elif wear_format not in (None, 1):
            raise ValueError("unknown wear format")
        self.job = job
        self.causes, self.limit, self.channel = Causes(), Limit(job), Channel(job)
        self._begin_life()
        if wear_format == _FORMAT:
            saving.load(self, fields)
        elif wear_format:
            from bladewatch_core.wear.format_1 import migrate

            migrate(self, [wear_format] + list(fields))
        self._reconsider(False)
        if job is not settings:
            self.change_job(settings)

    def dump(self, sink: "Any" = list) -> "Any":
        """A list, or another such `sink`. A later release may add numbers at the end."""
        numbers, scale = sink(), _scale_of(self.job)
        numbers.extend([_FORMAT, len(scale)] + scale)
        return saving.dump(self, numbers)

    def new_blade(self, edge_nm: "int | None" = None) -> None:
        """A sharp blade. It starts from what the lives before it have taught."""
        from bladewatch_core.wear import reports

        if not self._standing:
            reports.come_off(self)
        self._begin_life()
        self._reconsider(True)
        if edge_nm is not None:
            self.inspect(edge_nm)

    def change_job(self, settings: "dict[str, Any]") -> None:
        """The present job's own settings say that what it cuts has changed: its baseline is taught again."""
        from bladewatch_core.wear import job_change

        if settings == self.job:
            job_change.forget_baselines(self, False)
            self._reconsider(False)
        else:
            self._reconsider(job_change.change_job(self, settings))

    def rescale(self) -> None:
        """The sensors now read differently: the wear stays, and what signal goes with it is taught again."""
        from bladewatch_core.wear import job_change

        job_change.forget_baselines(self, True)
        self._reconsider(False)

    def new_lot(self) -> None:
        self.channel.flush(self.strokes)
        self.channel.lot_chance = _ONE
        self._judge(False)

    def inspect(self, edge_nm: int) -> None:
        """Ignored where the job gives no edges. Up to the first stroke it is the blade's own start."""
        from bladewatch_core.wear import reports

        if self.job["edges"]:
            reports.inspect(self, edge_nm)
            self._reconsider(True)

    def mark_worn(self) -> None:
        """The cut has gone bad: this blade is at its limit, and the next ones' lies about here."""
        from bladewatch_core.wear import reports

        reports.mark_worn(self)
        self._reconsider(True)

    def take_back(self) -> bool:
        """Withdraws the last inspection or mark. False where there is none."""
        from bladewatch_core.wear import reports

        is_done = reports.take_back(self)
        self._reconsider(is_done)
        return is_done

    def count(self, strokes: int) -> None:
        """Strokes that said nothing of the edge."""
        self.strokes += strokes
        finish(self.channel.pass_to(self.strokes))
        self._judge(False)

    def update(
        self,
        signal: "int | None",
        peak: "int | None" = None,
        height_um: "int | None" = None,
        speed_um_s: "int | None" = None,
        clock_ms: "int | None" = None,
    ) -> int:
        """Counts a stroke and returns its flags. A signal of None says nothing of the edge."""
        return finish(self.updating(signal, peak, height_um, speed_um_s, clock_ms))

    def updating(
        self,
        signal: "int | None",
        peak: "int | None",
        height_um: "int | None",
        speed_um_s: "int | None",
        clock_ms: "int | None",
    ) -> "Steps":
        """`update`, in steps. Nothing else may touch the tracker until they have ended."""
        causes, channel = self.causes, self.channel
        coldness = causes.coldness(clock_ms)
        channel.has_clock |= clock_ms is not None
        if coldness:
            yield from channel.flushing(self.strokes)
            channel.signal.total(Model.pause, coldness)
            channel.expect()
        self.strokes += 1
        if signal is None or signal <= 0:
            flags = 0 if signal is None else codes.FLAG_EMPTY
            yield from channel.pass_to(self.strokes)
        else:
            causes.see(height_um, speed_um_s)
            beside = log(peak) if self.job.get("splits") and peak and peak > 0 else 0
            flags = yield from channel.take([log(signal), beside, causes.height, causes.speed, self.strokes])
        self._judge(False)
        return flags | self._standing

    def estimate(self) -> "tuple[int | None, ...]":
        """Wear in ppm, its rate in ppb a stroke and the edge, each with its sd; the ppm chance of being
        past the limit."""
        found = self._found
        if not found:
            return (None,) * 7
        edge, sd, rate, rate_sd = found
        room, due = self._room(), self.job.get("due")
        wear, rate_ppb = (edge - self.start) * _MILLION // room, rate * 1000 // room
        wear_sd, rate_sd_ppb = sd * _MILLION // room, rate_sd * 1000 // room
        past = _MILLION if self.is_marked else _tail_ppm(self.limit.edge - edge, sd)
        if due and self.strokes * _MILLION // due > wear:
            wear, wear_sd, rate_ppb, rate_sd_ppb = (
                self.strokes * _MILLION // due,
                0,
                1000 * _MILLION // due,
                0,
            )
        if due and self.strokes >= due:
            past = _MILLION
        shown = (edge, sd) if self.job["mapped"] else (None, None)
        return (wear, wear_sd, rate_ppb, rate_sd_ppb) + shown + (past,)

    def curve_sd(self, edge: int) -> int:
        """A fitted curve's scatter builds up with wear, and an inspection clears it."""
        job = self.job
        return isqrt(job["scatter"] ** 2 * abs(edge - self.inspected) // (job["limit"] - job["new"]))

    def _begin_life(self) -> None:
        job = self.job
        self.state = codes.STATE_LEARNING
        self.strokes = self.is_marked = self._has_fallen = 0
        # The edge that the blade began with, and the one last measured, at which stroke.
        self.start, self.inspected, self.inspected_at = job["new"], job["new"], 0
        # What it takes to withdraw the last inspection.
        self.undo: list[int] = []
        self.channel.configure(job, self.limit.rise)
        self.channel.sharpen(0, min(_ONE, (job["new_sd"] << 20) // self.limit.slope_at(0)) ** 2)

    def _reconsider(self, anew: bool) -> None:
        self.limit.configure(self.job)
        self.channel.configure(self.job, self.limit.rise)
        self._judge(anew)

    def _room(self) -> int:
        room: int = self.limit.edge - self.start
        return room

    def _read(self) -> None:
        """What the channel says as of its last block: the edge and its rate, and whether to believe them."""
        channel, limit, job = self.channel, self.limit, self.job
        channel.has_news = False
        # A blade that starts at its limit still needs some allowed wear to take shares of.
        self.start = min(self.start, (job["new"] + 9 * limit.edge) // 10)
        rise, variance, pace, pace_variance = channel.wear()
        edge, slope, age = limit.edge_at(rise), limit.slope_at(rise), channel.at + BIRTH
        pace, room = max(0, pace), self._room()
        phased = clamp(channel.signal.main.phased(), 0, _ONE)
        blind = (_BLIND_EVEN_PCT * (_ONE - phased) + _BLIND_PHASED_PCT * phased) // 100
        blind += (_BLIND_STROKES << 20) // (age + _BLIND_STROKES)
        uninspected = (max(0, channel.at - self.inspected_at) << 20) // age
        drift = min(_DRIFT_SD, limit.rise // _DRIFT_PARTS)
        unseen = (pace * min(blind, uninspected) >> 20) ** 2 + (drift * uninspected >> 20) ** 2
        counted_twice = variance * (100 - _FILTER_DOUBT_PCT) // 100 * uninspected >> 20
        own_sd = slope * isqrt(variance - counted_twice + unseen) >> 20
        sd = isqrt(own_sd**2 + self.curve_sd(edge) ** 2 + (limit.sd * (edge - self.start) // room) ** 2) + 1
        rate, rate_sd = ((slope * each * _MILLION >> 20) // age for each in (pace, isqrt(pace_variance)))
        self.rise, self._by_signal = rise, (edge, sd, rate, rate_sd)

        fall = limit.rise_at(min(self.start, self.inspected)) - rise
        least_fall = min(limit.rise // 3, _LONGEST_FALL)
        if fall < least_fall // 2 or (fall > least_fall and fall * fall > _FALL_SDS**2 * variance):
            self._has_fallen = int(fall > least_fall)
        is_young = 100 * (edge - self.start) < _LEAST_TELLING_PCT * room
        is_murky = is_young and edge + (slope * isqrt(variance) >> 20) * job["risk_z"] // 1000 >= limit.edge
        is_noisy = 100 * channel.signal.total(Model.scatter) > _NOISY_PCT * limit.rise
        is_noisy = is_noisy and not (channel.before_set_up or job.get("fitted"))
        self._is_silent = bool(
            self._has_fallen
            or is_murky
            or limit.is_mute
            or job.get("count_pct") == 100
            or (is_noisy and limit.life)
        )
        has_levels = channel.jumps.are_several()
        self._signs = (
            (codes.FLAG_BY_COUNT if self._is_silent or is_noisy or has_levels else 0)
            | (codes.FLAG_SIGNAL_FALLS if self._has_fallen else 0)
            | (codes.FLAG_JOB_MAY_HAVE_CHANGED if has_levels or channel.level_key != channel.key else 0)
        )
        # A jump past the limit that may yet prove to be other work.
        is_jumped = channel.level_key != channel.key and not has_levels
        self._is_in_question = is_jumped and channel.opinion.rise >= limit.rise

    def _by_count(self) -> "Found":
        limit = self.limit
        rate = (limit.edge - self.job["new"]) * _MILLION // limit.life
        worn = rate * max(0, self.strokes - self.inspected_at) // _MILLION
        sd = worn * limit.life_sd_pct // 100 + self.job["inspection_sd"]
        return max(self.start, self.inspected + worn), sd, rate, rate * limit.life_sd_pct // 100

    def _judge(self, anew: bool) -> None:
        """The state follows from the estimate. It has some hysteresis, except after news from a person."""
        if self.channel.has_news:
            self._read()
        limit, room = self.limit, self._room()
        edge, sd, rate, rate_sd = self._by_signal
        edge = max(self.start, edge + rate * (self.strokes - self.channel.at) // _MILLION)
        flags, has_begun = self._signs, self.state or self.channel.is_unsteady or not self.channel.is_first
        found = (edge, sd, rate, rate_sd) if has_begun else None
        count_pct = self.job.get("count_pct")
        if found and self._is_silent:
            found = (limit.edge, sd, rate, rate_sd) if self.channel.is_plainly_worn() else None
        elif found and count_pct and not self.channel.is_plainly_worn():
            found = _blend(found, self._by_count(), count_pct)
        if flags & codes.FLAG_BY_COUNT and limit.life:
            found = max(found, self._by_count()) if found else self._by_count()
        elif limit.life and 100 * self.strokes >= _LONG_PAST_PCT * limit.life:
            flags |= codes.FLAG_PAST_USUAL_LIFE
            if 100 * (edge - self.start) < _MUTE_PCT * room and 2 * self.inspected_at < self.strokes:
                found = None
        if self.is_marked:
            found = (max(edge if found else 0, limit.edge), sd, rate, rate_sd)
        self._found, self._standing = found, flags
        self._set_state(anew)

    def _set_state(self, anew: bool) -> None:
        job, limit, found, room = self.job, self.limit, self._found, self._room()
        held = codes.STATE_LEARNING if anew else self.state
        state = codes.STATE_LEARNING
        if found:
            margin = limit.edge - found[0] - found[1] * job["risk_z"] // 1000
            to_warn = min(margin - room // _WARN_PARTS, self.start + room * job["warn_pct"] // 100 - found[0])
            release = room * _RELEASE_PCT // 100
            if margin <= (release if held == codes.STATE_REPLACE else 0):
                state = codes.STATE_REPLACE
            else:
                is_near = to_warn <= (release if held >= codes.STATE_WARN else 0)
                state = codes.STATE_WARN if is_near else codes.STATE_OK
        if self._is_in_question and state < codes.STATE_REPLACE:
            state, self._found = codes.STATE_WARN, None
        due = job.get("due")
        if due and 100 * self.strokes >= due * job["warn_pct"]:
            state = max(state, codes.STATE_WARN)
            if self.strokes >= due:
                state = codes.STATE_REPLACE
                self._standing |= codes.FLAG_COUNT_REACHED
        self.state = state


def _blend(ours: "Found", theirs: "Found", theirs_pct: int) -> "Found":
    """A fit has measured the doubt of the blend itself, so that stays."""
    edge, rate = (ours[at] + (theirs[at] - ours[at]) * theirs_pct // 100 for at in (0, 2))
    return edge, ours[1], rate, ours[3]


def _tail_ppm(margin: int, sd: int) -> int:
    """The chance that a normal error exceeds the margin, by Abramowitz and Stegun 26.2.18."""
    z = min(9000, abs(margin) * 1000 // max(1, sd))
    root = 10000 + z * (1969 + z * (1152 + z * (3 + z * 195 // 1000) // 1000) // 1000) // 1000
    tail: int = 5 * 10**21 // root**4
    return tail if margin > 0 else _MILLION - tail


def _scale_of(job: "dict[str, Any]") -> "list[int]":
    scale: list[int] = [job.get(key, 0) for key in _SCALE_KEYS] + job["curve"] + job["ratios"]
    return scale


def _job_of(scale: "list[int]", settings: "dict[str, Any]") -> "dict[str, Any]":
    """The settings themselves if they have this scale, or else a copy that has."""
    if scale == _scale_of(settings):
        return settings
    job, points = settings.copy(), scale[len(_SCALE_KEYS) :]
    job.update(zip(_SCALE_KEYS, scale))
    job["curve"], job["ratios"] = points[: len(points) // 2], points[len(points) // 2 :]
    return job
