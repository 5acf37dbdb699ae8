"""Carries strokes to the model, and keeps from it what it cannot explain: strays, a set-up, and jumps."""

from bladewatch_core import codes, saved
from bladewatch_core.fixed.arithmetic import clamp, isqrt
from bladewatch_core.fixed.logarithm import exp
from bladewatch_core.protocol.pieces import fields_in
from bladewatch_core.steps import finish
from bladewatch_core.viper import const
from bladewatch_core.wear.block import Block
from bladewatch_core.wear.jumps import Jumps
from bladewatch_core.wear.model import Model
from bladewatch_core.wear.second_opinion import SecondOpinion
from bladewatch_core.wear.signal import Signal
from bladewatch_core.wear.strays import Strays, stray_flag

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from bladewatch_core.steps import Steps

_ONE = const(1 << 20)
_PCT = const(_ONE // 100)
# Added to the count of strokes, so that a new blade has an age to take shares of.
BIRTH = const(4)

# This many strays in a row are a new level, and the first level is taught from as many strokes.
_LASTING = const(7)
# A set-up is over after this many readings. A jump up is wear once it has lasted this many.
_SET_UP_READINGS = const(56)
_PATIENCE_READINGS = const(160)
# Neither wait takes more than this part of a life that the job states.
_WAIT_LIFE_PARTS = const(20)
# A life under this many strokes has no time for blocks, and three strokes must do for a level.
_SHORT_LIFE = const(70)
_SHORT_LASTING = const(3)

# In percent of the allowed rise: the step, the rise and the fall that show a set-up, since no run-in makes them.
_SET_UP_STEP_PCT = const(22)
_SET_UP_RISE_PCT = const(40)
_SET_UP_FALL_PCT = const(2)
# A rise that goes on after the wait at a third to twice its pace, and by this much, was no set-up but a short life.
_GOES_ON = const(8 * _PCT)
# The pace to expect, in 1000ths of the allowed rise. At the first strokes it is small, with an sd wide enough
# for a life of a few hundred. When a set-up is over it is its own sd.
_FIRST_PACE = const(4)
_FIRST_PACE_SD = const(70)
_PACE_AFTER_SET_UP = const(20)
# A blade's first strokes may cut the old lot or a new one.
_FIRST_LOT_CHANCE = const(60 * _PCT)
_CLEAR_LOT_CHANCE = const(75 * _PCT)

# A jump is this many sd of a lot, and at least 15 %, or two thirds of an allowed rise that is less.
_JUMP_SDS = const(4)
_LEAST_JUMP = const(15 * _PCT)
# The logarithm of a fifth: a level that far under a sharp blade's is the press running empty.
_RUNNING_EMPTY = const(-1_687_618)
# Jobs take turns while the last change is this few readings ago.
_MIXED_READINGS = const(500)


class Channel:
    """Signals are logarithms. `readings` counts the strokes that had one; a history may skip most."""

    SAVED = (
        "signal",
        "before_set_up",
        "is_unsteady",
        "_first_level",
        "start_rise",
        "start_variance",
        "at",
        "readings",
        "job_readings",
        "level_key",
        "is_first",
        "settles_until",
        "lot_chance",
        "_level",
        "height",
        "speed",
        "block",
        "strays",
        "jumps",
        "opinion",
        "has_clock",
    )

    def __init__(self, job: "dict[str, Any]") -> None:
        self.signal = Signal(job)
        # The signal as the life began, for as long as a set-up may be going on; and whether one has shown.
        self.before_set_up: list[bytes] = []
        self.is_unsteady = self.start_rise = self.start_variance = 0
        # The level of the life's first block, for as long as the rise since may still prove to be wear.
        self._first_level: int | None = None
        # The stroke that the model stands at; the readings of this life, and as of the last change of job.
        self.at = self.readings = 0
        self.job_readings: int | None = None
        # The baseline that the signal is on: the job's own, or a negative key's.
        self.level_key = 0
        # Whether the life's first block is still to come; and up to which reading a new baseline may settle.
        self.is_first = self.settles_until = self.lot_chance = 0
        # The last block's means.
        self._level = self.height = self.speed = 0
        self.block, self.strays = Block(), Strays()
        self.jumps, self.opinion = Jumps(), SecondOpinion()
        self.has_clock = 0

    def configure(self, job: "dict[str, Any]", allowed_rise: int) -> None:
        """Takes the job's settings, and changes nothing that was learned."""
        self.key, self.life, self.allowed_rise = job.get("key", 0), job.get("life", 0), allowed_rise
        self.follows_steps = job.get("follows_steps", 0)
        self.is_short = 0 < self.life < _SHORT_LIFE
        self.least_jump = clamp(2 * allowed_rise // 3, 5 * _PCT, _LEAST_JUMP)
        self.expect()

    def sharpen(self, rise: int, variance: int) -> None:
        """Starts a life. What earlier ones taught stays."""
        signal = self.signal
        for key in signal.baselines.keys[:]:
            if key < 0:
                signal.forget(key)
        signal.baselines.retake()
        if self.readings > _PATIENCE_READINGS:
            signal.end_life()
        signal.total(Model.sharpen, self.allowed_rise)
        self.at = self.readings = self.is_unsteady = self.settles_until = 0
        self.start_rise, self.start_variance = rise, variance
        self.jumps, self.opinion = Jumps(), SecondOpinion()
        self.job_readings = self._first_level = None
        self._begin()
        self.before_set_up = saved.packed(signal)

    def take(self, reading: "list[int]") -> "Steps":
        """Takes the logarithms of signal, peak, height and speed, and the stroke's number. Returns flags."""
        value, _, height, speed, stroke = reading
        self.readings += 1
        level = value - self.signal.total(Model.explain, height, speed)
        flags, is_held = 0, True
        if self.expected is not None:
            gap = level - self.expected - self._pace * (stroke - self.at) // (self.at + BIRTH)
            slack = abs(height - self.height) * self._height_sd + abs(speed - self.speed) * self._speed_sd
            flags = stray_flag(gap, self.signal.total(Model.scatter), 3 * slack >> 20)
            is_held = bool(flags)
            if flags and self._key_at(level, 0) not in (None, self.level_key):
                flags = 0
        if is_held:
            self.strays.hold(reading, level)
            if len(self.strays.levels) >= (_SHORT_LASTING if self.is_short else _LASTING):
                flags = yield from self._settle(stroke)
        else:
            if self.strays.levels:
                self.strays = Strays()
            self._add(reading)
            if self.block.count >= self.block.size:
                flags = yield from self._close(stroke)
        has_waited = self.readings >= _SET_UP_READINGS or 0 < self.life <= stroke * _WAIT_LIFE_PARTS
        if has_waited and self.before_set_up and not self.strays.levels:
            yield from self._close(stroke)
            self._end_set_up()
        return flags

    def pass_to(self, stroke: int) -> "Steps":
        """Strokes with no reading wear the blade too."""
        if stroke - self.at > self.at // 8 + 2 * _LASTING and not (self.strays.levels or self.is_first):
            yield from self._close(stroke)
        return 0

    def flush(self, stroke: int) -> None:
        finish(self.flushing(stroke))

    def flushing(self, stroke: int) -> "Steps":
        """Weighs all that is open. Among other jobs, a run too short for a baseline teaches a rough one."""
        if self.expected is not None:
            self.strays = Strays()
            yield from self._close(stroke)
        elif self.strays.levels and self.job_readings is not None:
            yield from self._settle(stroke)
        return 0

    def wear(self) -> "tuple[int, int, int, int]":
        """The rise that wear has made as of stroke `at`, and its pace, each with its variance."""
        rise, variance, pace, pace_variance = self.signal.wear()
        if self.has_lasted():
            rise += self.excess()
        if self.is_plainly_worn():
            rise = max(rise, self.opinion.rise, self.allowed_rise)
        return rise, variance, pace, pace_variance

    def is_plainly_worn(self) -> bool:
        """After a jump that has lasted, no part of a rise past the limit is put down to a lot."""
        is_past = self.level_key != self.key and self.opinion.rise >= self.allowed_rise
        return bool(self.opinion.is_worn or (is_past and self.has_lasted()))

    def excess(self) -> int:
        """How far jumps have lifted the signal over the job's own baseline."""
        if self.level_key == self.key:
            return 0
        return max(0, self.signal.baseline(self.level_key) - self.signal.baseline(self.key))

    def has_lasted(self) -> bool:
        return self.jumps.has_lasted(self._patience())

    def drop_block(self) -> None:
        self.block, self.strays = Block(), Strays()
        for model in self.signal.models:
            model.noise.clear()

    def expect(self) -> None:
        """Works out what the next stroke should show. Whoever changes the model calls this."""
        signal, self.has_news = self.signal, True
        self.expected: int | None = None
        if self.level_key in signal.baselines.live_keys() and not self.is_first:
            self.expected = signal.baseline(self.level_key) + signal.total(Model.rise)
            self.expected += signal.total(Model.passing)
        self._pace = max(0, signal.total(Model.pace))
        self._height_sd, self._speed_sd = signal.main.explaining_sds()

    def _patience(self) -> int:
        life_readings = self.life * (self.readings + 1) // (max(self.at, self.readings) + 1)
        return clamp(life_readings // _WAIT_LIFE_PARTS or _PATIENCE_READINGS, _LASTING, _PATIENCE_READINGS)

    def _catch_up(self, stroke: int) -> None:
        """Allows for the wear before the life's first block."""
        rise = self.allowed_rise
        if self.life:
            # Twice the mean pace, and as much again for a run-in.
            pace = 2 * rise * min(self.life, stroke + BIRTH) // self.life
            sd = 2 * pace
        elif self.is_unsteady:
            pace = sd = rise * _PACE_AFTER_SET_UP // 1000
        else:
            pace, sd = rise * _FIRST_PACE // 1000, rise * _FIRST_PACE_SD // 1000
        self.signal.set_rise(Model.catch_up, pace, sd, (stroke << 20) // (stroke + BIRTH))

    def _begin(self) -> None:
        self.drop_block()
        self.signal.set_rise(Model.start, self.start_rise, self.start_variance, 0)
        self.level_key, self.is_first, self.lot_chance = self.key, 1, _FIRST_LOT_CHANCE
        self.expect()

    def _restart(self) -> None:
        """What was taught so far was the set-up."""
        saved.load(self.signal, fields_in(self.before_set_up))
        self.is_unsteady = 1
        self._begin()

    def _end_set_up(self) -> None:
        fall = self.start_rise - self.signal.wear()[0]
        if self.is_unsteady or (100 * fall > self.allowed_rise * _SET_UP_FALL_PCT and not self.is_short):
            self._restart()
        self.before_set_up = []

    def _add(self, reading: "list[int]") -> None:
        value, peak, height, speed, stroke = reading
        if not self.block.count:
            self.block.open(stroke, self.readings, self.is_short)
        self.signal.add(value, peak, height, speed, self.block)
        self.block.add(height, speed, stroke)

    def _settle(self, stroke: int) -> "Steps":
        """The held strokes have lasted: they are the first level, or a new one."""
        level, readings = self.strays.release()
        flags = 0
        if self.expected is not None:
            if level - self.signal.baseline(self.key) < _RUNNING_EMPTY:
                yield from self._close(stroke)
                return codes.FLAG_EMPTY
            flags = yield from self._close(readings[0][-1] - 1)
        opens_job = self.block.opens_job
        self.drop_block()
        for reading in readings:
            self._add(reading)
        self.block.size, self.block.opens_job = 0, opens_job
        return flags | (yield from self._close(stroke))

    def _close(self, stroke: int) -> "Steps":
        """Brings the model to this stroke, and hands it the open block."""
        yield
        block, flags = self.block, 0
        block.age_readings, block.allowed_rise = self.readings, self.allowed_rise
        if self.is_first:
            self.at = stroke
            if block.count:
                self._catch_up(stroke)
        while self.at < stroke:
            span = min(stroke - self.at, self.at + BIRTH)
            for model in self.signal.models:
                model.advance((span << 20) // (self.at + BIRTH), block)
                yield
            self.at += span
        if block.count:
            block.lag = (2 * stroke - block.first_stroke - block.last_stroke << 19) // (stroke + BIRTH)
            since = self.job_readings
            block.is_mixed_work = since is not None and self.readings - since < _MIXED_READINGS
            block.has_clock = bool(self.has_clock)
            self.height, self.speed = block.heights // block.count, block.speeds // block.count
            self.block = Block()
            flags = yield from self._weigh(block)
        self.expect()
        yield
        return flags

    def _weigh(self, block: Block) -> "Steps":
        signal = self.signal
        level = signal.total(Model.close, block) - signal.total(Model.explain, self.height, self.speed)
        is_first, self.is_first = self.is_first, 0
        flags = 0
        if is_first and not self.is_unsteady:
            self._first_level = level
        elif not (is_first or self.before_set_up) and self._was_short_life(level):
            self._teach(block, True)
            return 0
        if self.level_key not in signal.baselines.keys:
            self.settles_until = 0 if is_first else self.readings + _SET_UP_READINGS
            self._teach(block, not signal.baselines.keys)
        else:
            slot = signal.select(self.level_key)
            # From the mean lot, and from the last block. A jam gets far from the mean by small steps.
            gap = level - signal.baseline(self.level_key) - signal.total(Model.past_rise, block.lag)
            step = gap - signal.total(Model.passing)
            is_far = is_first or (min(abs(gap), 3 * abs(step)) > self.least_jump and not self.follows_steps)
            doubt = signal.total(Model.doubt, block, slot) if is_far else 0
            is_jump = is_far and gap * gap > _JUMP_SDS**2 * doubt
            # A steep rise that levels off leaves the model too high, though nothing has fallen.
            if gap < 0 and level > self._level - self.least_jump // 3 and not (is_first or block.opens_job):
                is_jump = False
            # A short life's wide doubt of the pace must not explain a baseline that no longer fits.
            is_misfit = self.life and abs(gap) > max(
                self.least_jump, self.allowed_rise * _SET_UP_RISE_PCT // 100
            )
            if is_first and (is_jump or is_misfit):
                self._teach(block, True)
            elif self.before_set_up and not is_first and (is_jump or self._is_set_up_step(step, block)):
                self._restart()
                return 0
            elif is_jump:
                flags = yield from self._jump(block, level, gap, doubt)
            elif self.follows_steps:
                signal.total(Model.follow, block, slot)
            else:
                lot_chance = yield from signal.observe(block, self.level_key, self.lot_chance)
                flags = codes.FLAG_LOT_CHANGE if lot_chance > _CLEAR_LOT_CHANCE and not is_first else 0
        self.lot_chance, self._level = 0, level
        self._take_stock(block, level)
        return flags

    def _was_short_life(self, level: int) -> bool:
        """If so, gives the blade back the wear that was taken for a set-up."""
        first, since = self._first_level, self.readings - _SET_UP_READINGS
        is_plain = self.is_unsteady and self.job_readings is None and len(self.signal.models) == 1
        is_smooth = level - self._level < _GOES_ON + _GOES_ON // 2
        if first is None or since > _SET_UP_READINGS or not (is_plain and is_smooth and self.expected):
            self._first_level = None
            return False
        gain = level - self.signal.baseline(self.key)
        before, variance = level - gain - first, self.signal.main.noise.variance
        due = before * since // _SET_UP_READINGS
        if 100 * before < self.allowed_rise * _SET_UP_STEP_PCT or not due < 3 * gain < 6 * due:
            return False
        if gain < _GOES_ON or gain * gain < _JUMP_SDS**2 * variance:
            return False
        self._first_level, self.level_key = None, self.key
        pace = gain * (self.readings + BIRTH) // max(since, _LASTING)
        self.signal.set_rise(
            Model.start, self.start_rise + before + gain, self.start_variance + variance, pace
        )
        self.signal.baselines.retake()
        return True

    def _is_set_up_step(self, step: int, block: Block) -> bool:
        is_large = 100 * abs(step) > self.allowed_rise * _SET_UP_STEP_PCT
        return is_large and step * step > 9 * self.signal.main.noise.variance and not block.opens_job

    def _teach(self, block: Block, moves_all: bool) -> None:
        self.signal.total(Model.teach, block, self.signal.select(self.level_key), moves_all)

    def _key_at(self, level: int, doubt: int) -> "int | None":
        """The key of a baseline on which this blade would give about this level."""
        signal = self.signal
        sharp = level - signal.total(Model.rise)
        gap, key = min([(abs(sharp - signal.baseline(key)), key) for key in signal.baselines.live_keys()])
        return key if 2 * gap < self.least_jump or gap * gap < 9 * doubt else None

    def _jump(self, block: Block, level: int, gap: int, doubt: int) -> "Steps":
        signal, jumps = self.signal, self.jumps
        flags = 0 if jumps.are_several() else codes.FLAG_CHIPPED_OR_WRONG_MATERIAL
        if self.readings < self.settles_until:
            self._teach(block, False)
            return flags
        # A chip shows anew on each job.
        if not (block.opens_job and gap > 0):
            jumps.add(gap < 0, self.level_key != self.key, self._patience())
        rise, variance = signal.wear()[:2]
        seen, key = level - signal.baseline(self.key), self._key_at(level, doubt)
        # Part of a slow jam passes for lots, which lifts the baseline over what was taught.
        over = max(seen, level - signal.baselines.as_taught(self.key, level - seen, False))
        calm = jumps.rise_before_jam(rise, over, self.readings, self.least_jump // 2) if gap < 0 else None
        if calm is not None and key in (None, self.key):
            pace = max(calm, self.allowed_rise * _PACE_AFTER_SET_UP // 1000)
            signal.set_rise(Model.start, calm, variance, pace)
            key = self.key
        elif jumps.is_climbing():
            signal.set_rise(Model.start, seen, doubt, (level - self._level) * self.readings // block.count)
            key = self.key
        # The job's own baseline must keep its slot.
        signal.select(self.key)
        # A jump is a change-over, and ends whatever was taken for a warm-up.
        signal.total(Model.pause, _ONE)
        if key is not None:
            self.level_key = key
            yield from signal.observe(block, key, _ONE)
            return 0
        self.level_key = min(signal.baselines.keys + [0]) - 1
        self._teach(block, False)
        is_sharp = abs(seen) < max(self.least_jump, rise // 3) and 2 * rise > self.allowed_rise
        return codes.FLAG_BLADE_MAY_BE_NEW if flags and gap < 0 and is_sharp else flags

    def _take_stock(self, block: Block, level: int) -> None:
        signal, patience = self.signal, self._patience()
        rise = signal.total(Model.rise)
        if self.before_set_up:
            worn = exp(min(rise - self.start_rise, self.allowed_rise)) - _ONE
            if 100 * worn > (exp(self.allowed_rise) - _ONE) * _SET_UP_RISE_PCT:
                self._restart()
            return
        self.jumps.pass_readings(block.count, self.readings, rise, patience)
        is_early = self.readings < max(patience, self.settles_until)
        taught = signal.baselines.as_taught(self.key, signal.baseline(self.key), is_early)
        if self.jumps.are_several() and not self.has_lasted():
            level -= self.excess()
        if self.level_key != self.key:
            # Two other outlines may follow each other. A single jump that lasts is counted without this.
            patience *= 2
        spread = isqrt(signal.total(Model.lot_spread) + signal.total(Model.scatter) ** 2 // 4)
        self.opinion.take(level - taught, self.allowed_rise, block.count, self.readings, patience, spread)
