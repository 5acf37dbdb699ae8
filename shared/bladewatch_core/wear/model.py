"""What moves a signal, as a Kalman filter. In logarithms, the mean of a block of strokes is

    LEVEL + this job's offset + LOT + WARM + PER_HEIGHT * height + PER_SPEED * speed + noise

and the wear is LEVEL less SHARP. Wear is smooth, a lot steps about a mean that stays, and a warm-up steps
and fades. Wear runs in shares of the blade's age, so the same constants serve a life of any length.

Logarithms and shares have 20 binary places; a constant in percent is of the signal unless it says otherwise.
"""

from bladewatch_core.fixed.arithmetic import clamp, isqrt
from bladewatch_core.fixed.broken_line import along
from bladewatch_core.fixed.logarithm import exp, log_ratio
from bladewatch_core.viper import const
from bladewatch_core.wear.belief import Belief
from bladewatch_core.wear.block import Block, Noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_core.steps import Steps

_ONE = const(1 << 20)
_PCT = const(_ONE // 100)

# The signal of a nominal sharp blade, and of this edge, in a mean lot on a warm press.
_SHARP = const(0)
_LEVEL = const(1)
# The growth of LEVEL a stroke, times the blade's age.
_PACE = const(2)
# 0 for even wear; 1 for a run-in, a steady part and a steep end.
_PHASED = const(3)
# How far this lot lies from the mean of all lots.
_LOT = const(4)
# What is left of a warm-up, and what it starts from after a long pause.
_WARM = const(5)
_COLD = const(6)
# The powers of the lay's height and of the ram's speed that the signal follows.
_PER_HEIGHT = const(7)
_PER_SPEED = const(8)
# The jobs' offsets come last, one for each slot.
_JOBS = const(9)

# Phased wear, at each percent of the allowed wear: the power of age that the rate follows, and the variance
# that the rate's logarithm gains while the age grows e-fold. Both are in percent.
_WORN = (0, 15, 40, 70, 100)
_BEND = (0, -50, 100, 430, 350)
_WANDER = (100, 45, 37, 30, 600)
# Half of all blades are taken to wear in phases, until their lives show otherwise.
_PHASED_SD = const(70 * _PCT)
# No two lives have quite the same shape.
_PHASED_SD_A_LIFE = const(22 * _PCT)
# Wear that has paused may set in again at this percent of the rise so far, or else at a 500th of the allowed one.
_RESUMING_PCT = const(60)
_ONSET_PARTS = const(500)
# No run of lots rises block after block. Surprises beyond one sd that add up to this many were wear.
_OUTRUN_SDS = const(6)
# The doubt that this casts on the pace, in percent of the allowed rise.
_OUTRUN_PACE_PCT = const(40)

# Lots last about this many readings, and a share of the age more: long lives are cut from long coils.
_LOT_READINGS = const(500)
_LOT_AGE_PARTS = const(25)
# The stated spread between lots counts as much as this many lots that were seen; the oldest are forgotten.
_LOTS_STATED = const(6 * _ONE)
_LOTS_REMEMBERED = const(80 * _ONE)
# The percent of a squared step that is booked as spread. With no clock it is far under a half: a filter that
# expects large lots trusts the slopes between their steps, and then those slopes may be warm-ups.
_STEP_AS_SPREAD_PCT = const(45)
_UNTIMED_STEP_AS_SPREAD_PCT = const(16)
_LEAST_LOT_SD = const(_PCT // 5)
_LARGEST_LOT_STEP = const(20 * _PCT)
# Most often each job has a material of its own. Each step that the next job shows, or not, moves that this far.
_OWN_LOTS = const(78 * _PCT)
_OWN_LOTS_LEARNING_PCT = const(60)
_TELLING_STEP = const(4 * _PCT)
# In some shops each run of a job is cut from a fresh lot. The chance of that at first and at least, and how far
# each change of job moves it.
_FRESH_LOTS = const(20 * _PCT)
_LEAST_FRESH_LOTS = const(3 * _PCT)
_FRESH_LOTS_LEARNING_PCT = const(15)

# A warm-up fades over about this many readings, and a share of the age more.
_WARM_READINGS = const(70)
_WARM_AGE_PARTS = const(500)
# With no clock, a break is expected about this often, in readings, and to cool the press by this much.
_BREAK_READINGS = const(700)
_BREAK_COLDNESS = const(80 * _PCT)
# A press has stood while its blade was changed.
_FIRST_COLDNESS = const(70 * _PCT)
# How much a cold press may move the signal, and how much one start differs from the next.
_COLD_SD = const(3 * _PCT)
_START_SD = const(_PCT)

# Force grows a little less than the height does. Speed may move it either way.
_HEIGHT_POWER = const(90 * _PCT)
_HEIGHT_POWER_SD = const(40 * _PCT)
_SPEED_POWER_SD = const(25 * _PCT)
# A sharpened blade is set up a little differently each time, in percent of the allowed rise.
_SET_UP_SD_PCT = const(2)


class Model:
    SAVED = (
        "belief",
        "noise",
        "lot_variance",
        "_lots",
        "_own_lots",
        "_job_step",
        "_fresh_lots",
        "_lead",
    )

    def __init__(self, lot_sd: int, warm_up_pct: int) -> None:
        """`warm_up_pct` is how much of a press's warm-up shows in this factor of the signal."""
        self._start_variance = (_START_SD * warm_up_pct // 100) ** 2
        belief = self.belief = Belief(_JOBS)
        belief.forget(_PHASED, _ONE // 2, _PHASED_SD**2)
        belief.forget(_COLD, 0, (_COLD_SD * warm_up_pct // 100) ** 2)
        belief.forget(_PER_HEIGHT, _HEIGHT_POWER, _HEIGHT_POWER_SD**2)
        belief.forget(_PER_SPEED, 0, _SPEED_POWER_SD**2)
        self.noise = Noise()
        self.lot_variance, self._lots = max(lot_sd, _LEAST_LOT_SD) ** 2, _LOTS_STATED
        belief.forget(_LOT, 0, self.lot_variance)
        # The chance that a new lot is one job's alone, and the steps since the job was last changed.
        self._own_lots, self._job_step = _OWN_LOTS, 0
        self._fresh_lots = _FRESH_LOTS
        # The running sum of surprises, while the signal outruns the filter.
        self._lead = 0

    def sharpen(self, allowed_rise: int) -> None:
        """Baselines, the shape of wear and all that is known of the shop stay."""
        self.belief.widen(_SHARP, (allowed_rise * _SET_UP_SD_PCT // 100) ** 2)
        doubt = self.belief.variance(_PHASED)
        self.belief.widen(_PHASED, clamp(_PHASED_SD**2 - doubt, 0, _PHASED_SD_A_LIFE**2))

    def start(self, rise: int, variance: int, pace: int) -> None:
        """The edge has this rise, and wears at about this pace."""
        belief = self.belief
        belief.forget(_PACE, pace, pace * pace)
        belief.forget(_LEVEL, rise, variance)
        belief.add(_LEVEL, _SHARP, _ONE)
        belief.forget(_WARM, 0, 0)
        self.pause(_FIRST_COLDNESS)
        self._lead = self._job_step = 0

    def catch_up(self, pace: int, sd: int, share: int) -> None:
        """The blade has worn evenly at about this pace for this share of its age, and nobody watched."""
        self.belief.forget(_PACE, pace, sd * sd)
        self.belief.add(_LEVEL, _PACE, share)

    def pin(self, rise: int, variance: int) -> None:
        """The edge has this rise. The signal is what it is, so it is the baseline that was wrong."""
        self.belief.forget(_SHARP, -rise, variance)
        self.belief.add(_SHARP, _LEVEL, _ONE)

    def lift(self, rise: int) -> None:
        self.belief.mean[_LEVEL] += rise

    def stretch(self, factor: int) -> None:
        """On another job the same wear lifts the signal `factor` times as much."""
        self.belief.add(_LEVEL, _LEVEL, factor - _ONE)
        self.belief.add(_LEVEL, _SHARP, _ONE - factor)
        self.belief.add(_PACE, _PACE, factor - _ONE)

    def pause(self, coldness: int) -> None:
        self._cool(self.belief, coldness)

    def rise(self) -> int:
        return self.belief.mean[_LEVEL] - self.belief.mean[_SHARP]

    def pace(self) -> int:
        return self.belief.mean[_PACE]

    def wear(self) -> "tuple[int, int, int, int]":
        """The rise and its pace, each with its variance."""
        belief = self.belief
        variance = max(
            0, belief.variance(_LEVEL) + belief.variance(_SHARP) - 2 * belief.covariance(_LEVEL, _SHARP)
        )
        return self.rise(), variance, self.pace(), belief.variance(_PACE)

    def past_rise(self, lag: int) -> int:
        """The rise, the share `lag` of the age ago."""
        return self.rise() - (self.pace() * lag >> 20)

    def baseline(self, slot: int) -> int:
        """A sharp blade's signal on the job in this slot."""
        return self.belief.mean[_SHARP] + self.belief.mean[_JOBS + slot]

    def offset(self, slot: int) -> "tuple[int, int]":
        return self.belief.mean[_JOBS + slot], self.belief.variance(_JOBS + slot)

    def set_offset(self, slot: int, offset: int, variance: int) -> None:
        while _JOBS + slot >= len(self.belief.mean):
            self.belief.append()
        self.belief.forget(_JOBS + slot, offset, variance)

    def phased(self) -> int:
        return self.belief.mean[_PHASED]

    def passing(self) -> int:
        """What this lot and a warm-up add."""
        return self.belief.mean[_LOT] + self.belief.mean[_WARM]

    def lot_spread(self) -> int:
        return self.lot_variance

    def scatter(self) -> int:
        return self.noise.scatter

    def explain(self, height: int, speed: int) -> int:
        mean = self.belief.mean
        return mean[_PER_HEIGHT] * height + mean[_PER_SPEED] * speed >> 20

    def explaining_sds(self) -> "tuple[int, int]":
        return isqrt(self.belief.variance(_PER_HEIGHT)), isqrt(self.belief.variance(_PER_SPEED))

    def advance(self, step: int, block: Block) -> None:
        """Ages the blade by the share `step` of its age, in which it cut this block."""
        belief, rise, allowed_rise = self.belief, self.rise(), block.allowed_rise
        pace, phased = belief.mean[_PACE], clamp(belief.mean[_PHASED], 0, 13 * _ONE // 10)
        worn_pct = (exp(clamp(rise, 0, allowed_rise)) - _ONE) * 100 // max(1, exp(allowed_rise) - _ONE)
        phasing = min(phased * phased + belief.variance(_PHASED) >> 20, 3 * _ONE // 2)
        wander = max(pace, rise * _RESUMING_PCT // 100, 0) ** 2 * along(_WORN, _WANDER, worn_pct) // 100
        belief.widen(_PACE, ((wander * phasing >> 20) + (allowed_rise // _ONSET_PARTS) ** 2) * step >> 20)

        # Even wear adds the same to the signal on each stroke, and so ever less to its logarithm.
        gain = max(pace, 0) * step >> 20
        damping = (_ONE << 20) // (_ONE + gain)
        level = belief.mean[_LEVEL] + (log_ratio(_ONE + gain) if pace > 0 else pace * step >> 20)
        belief.add(_LEVEL, _PACE, step * damping >> 20)
        bend = along(_WORN, _BEND, worn_pct) * step // 100
        growth = (_ONE + step + (phased * bend >> 20)) * damping >> 20
        belief.add(_PACE, _PACE, (growth * damping >> 20) - _ONE)
        belief.add(_PACE, _PHASED, max(pace, 0) * bend * damping >> 40)
        belief.mean[_LEVEL], belief.mean[_PACE] = level, pace * growth >> 20

        belief.add(_WARM, _WARM, -_share(block, _WARM_READINGS, _WARM_AGE_PARTS))

    def close(self, block: Block) -> int:
        """Returns the block's mean, which `teach`, `observe` or `follow` then takes in."""
        self.noise.close(block, self.pace())
        return self.noise.mean

    def teach(self, block: Block, slot: int, moves_all: bool) -> None:
        """Takes the block for the baseline of this slot's job. With `moves_all`, the other jobs' move along."""
        belief, unknown = self.belief, _LEVEL if moves_all else _JOBS + slot
        belief.add(_SHARP, _LEVEL, -_ONE)
        belief.forget(unknown, self.noise.mean, self.noise.variance)
        for other, weight in _terms(block, slot):
            if other != unknown:
                belief.add(unknown, other, -weight)
        belief.add(_SHARP, _LEVEL, _ONE)

    def doubt(self, block: Block, slot: int) -> int:
        """The variance of the signal to expect, had a new lot come."""
        terms = [term for term in _terms(block, slot) if term[0] != _LOT]
        return self.belief.spread(terms)[1] + self.lot_variance + self.noise.variance

    def observe(self, block: Block, slot: int, lot_chance: int) -> "Steps":
        """Weighs "the same lot" against "a new one", and returns the chance of the new one."""
        belief, terms, value, noise = self.belief, _terms(block, slot), self.noise.mean, self.noise.variance
        surprise = value - belief.expect(terms)
        spread = belief.spread(terms)
        variance = spread[1] + noise
        chance = usual = max(lot_chance, _share(block, _LOT_READINGS, _LOT_AGE_PARTS), 1)
        if block.opens_job:
            chance += (_ONE - usual) * self._fresh_lots >> 20
        own_share = self._own_lots * usual // chance
        self._learn_lots(surprise, variance, chance, block)
        yield

        stepped = belief.copy()
        stepped.forget(_LOT, 0, self.lot_variance)
        if block.is_mixed_work:
            own = belief.copy()
            own.widen(_JOBS + slot, 2 * self.lot_variance)
            stepped.merge(own, own_share)
            yield
        if block.has_clock:
            for_step = chance * belief.observe(terms, value, noise, spread)
        else:
            for_step = chance * self._observe_untimed(terms, block)
        yield
        against = (_ONE - chance) * stepped.observe(terms, value, noise)
        yield
        chance = (for_step << 20) // (for_step + against)
        belief.merge(stepped, chance)
        yield

        if block.opens_job:
            self._learn_job_lots(surprise, variance, chance * (_ONE - own_share) >> 20)
        else:
            self._job_step += chance * surprise >> 20
        self._keep_up((surprise << 20) // (isqrt(variance) + 1), block.allowed_rise)
        # Nonsense for a signal must leave the numbers short, and a way back.
        mean = belief.mean
        mean[_PHASED] = clamp(mean[_PHASED], -_ONE // 5, 3 * _ONE // 2)
        mean[_PACE] = clamp(mean[_PACE], -_ONE // 2, 16 * _ONE)
        return chance

    def follow(self, block: Block, slot: int) -> None:
        """For work with no lots, where a step is wear too."""
        belief, terms, value, noise = self.belief, _terms(block, slot), self.noise.mean, self.noise.variance
        surprise = value - belief.expect(terms)
        variance = belief.spread(terms)[1] + noise
        belief.widen(_LEVEL, max(0, surprise * surprise - 2 * variance) // 2)
        belief.observe(terms, value, noise)
        belief.mean[_PHASED] = clamp(belief.mean[_PHASED], 0, _ONE)
        belief.mean[_PACE] = clamp(belief.mean[_PACE], -_ONE // 2, 16 * _ONE)

    def _cool(self, belief: Belief, coldness: int) -> None:
        belief.add(_WARM, _WARM, -coldness)
        belief.add(_WARM, _COLD, coldness)
        belief.widen(_WARM, self._start_variance)

    def _observe_untimed(self, terms: "list[tuple[int, int]]", block: Block) -> int:
        """As `Belief.observe`, where the press may have stood for a break that no clock has seen."""
        belief, rested, noise = self.belief, self.belief.copy(), self.noise
        self._cool(rested, _BREAK_COLDNESS)
        oddness = belief.observe(terms, noise.mean, noise.variance)
        for_break = _share(block, _BREAK_READINGS, _LOT_AGE_PARTS) * oddness
        against = _ONE * rested.observe(terms, noise.mean, noise.variance)
        belief.merge(rested, (for_break << 20) // (for_break + against))
        return oddness * against // (for_break + against)

    def _learn_lots(self, surprise: int, variance: int, chance: int, block: Block) -> None:
        """From the power of the steps over how many were due, so that a quiet shop teaches too."""
        if variance < 9 * self.lot_variance + _TELLING_STEP**2:
            power = clamp(surprise * surprise - 3 * variance, 0, _LARGEST_LOT_STEP**2)
            self._lots = min(self._lots + chance, _LOTS_REMEMBERED)
            booked_pct = _STEP_AS_SPREAD_PCT if block.has_clock else _UNTIMED_STEP_AS_SPREAD_PCT
            change = (power * booked_pct // 100 << 20) - chance * self.lot_variance
            self.lot_variance = max(self.lot_variance + change // self._lots, _LEAST_LOT_SD**2)

    def _learn_job_lots(self, surprise: int, variance: int, fresh_chance: int) -> None:
        """From a job's first block: whether it brought a fresh lot, and whether it shows the last job's steps."""
        change = (fresh_chance - self._fresh_lots) * _FRESH_LOTS_LEARNING_PCT // 100
        self._fresh_lots = clamp(self._fresh_lots + change, _LEAST_FRESH_LOTS, 90 * _PCT)
        step, self._job_step = self._job_step, 0
        if abs(step) > _TELLING_STEP and variance < 9 * self.lot_variance:
            shared = clamp((surprise << 20) // step, -_ONE, _ONE) * _OWN_LOTS_LEARNING_PCT // 100
            self._own_lots = clamp(self._own_lots - shared, 2 * _PCT, 98 * _PCT)

    def _keep_up(self, sds: int, allowed_rise: int) -> None:
        self._lead = max(0, self._lead + clamp(sds, -5 * _ONE // 2, 5 * _ONE // 2) - _ONE)
        if self._lead > _OUTRUN_SDS * _ONE:
            self._lead = 0
            self.belief.widen(_PACE, (allowed_rise * _OUTRUN_PACE_PCT // 100) ** 2)
            self.belief.widen(_LEVEL, self.lot_variance)


def _share(block: Block, readings: int, age_parts: int) -> int:
    """How much of a thing ends in this block, if it lasts so many readings and such a part of the age more."""
    return (block.count << 20) // (block.count + readings + block.age_readings // age_parts)


def _terms(block: Block, slot: int) -> "list[tuple[int, int]]":
    """The sum at the top of this file. A block's mean lags behind the wear at its end."""
    return [
        (_JOBS + slot, _ONE),
        (_LEVEL, _ONE),
        (_PACE, -block.lag),
        (_LOT, _ONE),
        (_WARM, _ONE),
        (_PER_HEIGHT, block.heights // block.count),
        (_PER_SPEED, block.speeds // block.count),
    ]
