"""The plain rule that no filter can talk down: a signal that stays past its limit is a worn blade."""

from bladewatch_core.viper import const

# One strong lot must not condemn a blade, so the rise has to outlast this share of the age before it.
_AGE_PARTS = const(4)
# And it must average this many times the spread between lots. A smaller one only has to last longer.
_LOT_SDS = const(2)


class SecondOpinion:
    SAVED = ("rise", "is_worn", "_readings", "_area")

    def __init__(self) -> None:
        # Over the baseline as it was first taught, with only job, height and speed allowed for.
        self.rise = self.is_worn = 0
        # Since the signal passed the limit: the readings, and the sum of what each lay beyond it.
        self._readings = self._area = 0

    def take(self, rise: int, limit: int, count: int, age_readings: int, patience: int, lot_sd: int) -> None:
        """Takes the mean of `count` readings."""
        self._readings += count
        self.rise += (rise - self.rise) * count // min(self._readings, max(count, patience // 2))
        needed = _LOT_SDS * lot_sd * max(patience, (age_readings - self._readings) // _AGE_PARTS)
        self._area = min(self._area + (rise - limit) * count, 2 * needed)
        if self._area <= 0 or rise < limit - 2 * _LOT_SDS * lot_sd:
            self._readings = self._area = self.is_worn = 0
        elif self._readings >= patience and self._area >= needed and rise > limit:
            self.is_worn = 1
