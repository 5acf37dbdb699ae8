"""All that is known of a signal: a model and its noise for each factor, and each job's baseline.

Most signals are one factor. Work is two: the peak force, and the work over it. Strength and warm-up move peak
and work alike and a dull punch moves the work far more, so that ratio shows wear with little else in it.
"""

from bladewatch_core.fixed.arithmetic import clamp, isqrt
from bladewatch_core.viper import const
from bladewatch_core.wear.baselines import Baselines
from bladewatch_core.wear.model import Model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from bladewatch_core.steps import Steps
    from bladewatch_core.wear.block import Block

_ONE = const(1 << 20)
# A dull punch lifts the peak by about this percent of what it lifts the ratio, give or take.
_PEAK_SHARE_PCT = const(15)
_PEAK_SHARE_SD_PCT = const(7)
# A peak that rises this many sd more than that is believed. Each life that ends over the usual number of sd
# lowers the bar by the difference, and each that ends under it raises the bar, within this range.
_FIRST_BAR_SDS = const(3 * _ONE)
_USUAL_SDS = const(12 * _ONE // 10)
_LOWEST_BAR_SDS = const(-2 * _ONE)
_HIGHEST_BAR_SDS = const(4 * _ONE)
# The percent of the spread between lots that is in the peak, and that is left in the ratio.
_PEAK_LOTS_PCT = const(80)
_RATIO_LOTS_PCT = const(40)
# And the percent of a warm-up that is left in it.
_RATIO_WARM_UP_PCT = const(30)


class Signal:
    def __init__(self, job: "dict[str, Any]") -> None:
        lot_sd = job["lot_sd"] >> 4
        self.baselines = Baselines()
        self.SAVED: tuple[str, ...] = ("baselines", "main")
        if job.get("splits"):
            self.main = Model(lot_sd * _RATIO_LOTS_PCT // 100, _RATIO_WARM_UP_PCT)
            self.peak, self._bar_sds = Model(lot_sd * _PEAK_LOTS_PCT // 100, 100), _FIRST_BAR_SDS
            self.SAVED += ("peak", "_bar_sds")
            # The peak comes first: it shows a new coil far more clearly.
            self.models = [self.peak, self.main]
        else:
            self.main = Model(lot_sd, 100)
            self.models = [self.main]

    def total(self, method: "Callable[..., int | None]", *arguments: "Any") -> int:
        """Calls a method of each factor's model. Logarithms add up, and so do the results."""
        total = 0
        for model in self.models:
            total += method(model, *arguments) or 0
        return total

    def add(self, value: int, peak: int, height: int, speed: int, block: "Block") -> None:
        for model in self.models:
            model.noise.add(value if model is self.main else peak, model.explain(height, speed), block)
            value -= peak

    def select(self, key: int) -> int:
        return self.baselines.select(key, self.models)

    def forget(self, key: int) -> None:
        self.baselines.forget(key, self.models)

    def baseline(self, key: int) -> int:
        """A sharp blade's signal on this job."""
        return self.total(Model.baseline, self.baselines.slot_of(key))

    def observe(self, block: "Block", key: int, lot_chance: int) -> "Steps":
        """Returns the chance that the lot has changed."""
        slot = self.select(key)
        for model in self.models:
            lot_chance = max(lot_chance, (yield from model.observe(block, slot, lot_chance)))
        return lot_chance

    def set_rise(self, method: "Callable[..., None]", rise: int, *arguments: int) -> None:
        """Calls a method that sets a rise or a pace, with each factor's usual part of it."""
        for model in self.models:
            part = rise if model is self.main else rise * _PEAK_SHARE_PCT // (100 + _PEAK_SHARE_PCT)
            method(model, part, *arguments)
            rise -= part

    def end_life(self) -> None:
        """Learns how readily to believe this die's peak."""
        if len(self.models) > 1:
            bar_sds = self._bar_sds + _USUAL_SDS - self._peak_excess()[1]
            self._bar_sds = clamp(bar_sds, _LOWEST_BAR_SDS, _HIGHEST_BAR_SDS)

    def wear(self) -> "tuple[int, int, int, int]":
        """The rise that wear has made and its pace, each with its variance."""
        if len(self.models) == 1:
            return self.main.wear()
        rise, variance, pace, pace_variance = self.main.wear()
        _, peak_variance, peak_pace, peak_pace_variance = self.peak.wear()
        gap, sds, least_trust = self._peak_excess()
        trust = clamp(sds - self._bar_sds, least_trust, _ONE)
        usual_pct = 100 + _PEAK_SHARE_PCT
        return (
            rise * usual_pct // 100 + (gap * trust >> 20),
            variance * usual_pct**2 // 10_000 + (peak_variance * trust >> 20),
            pace * usual_pct // 100 + ((peak_pace - pace * _PEAK_SHARE_PCT // 100) * trust >> 20),
            pace_variance + (peak_pace_variance * trust >> 20),
        )

    def _peak_excess(self) -> "tuple[int, int, int]":
        """The peak's rise beyond its usual share; that in sd; and the part of it that a usual die would show."""
        rise, (peak_rise, peak_variance) = self.main.rise(), self.peak.wear()[:2]
        gap = peak_rise - rise * _PEAK_SHARE_PCT // 100
        doubt = (rise * _PEAK_SHARE_SD_PCT // 100) ** 2 + 1
        return (
            gap,
            (gap << 20) // (isqrt(doubt + peak_variance) + 1),
            (doubt << 20) // (doubt + peak_variance),
        )
