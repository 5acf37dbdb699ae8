"""What lasting jumps that no lot explains have shown: another outline, a jam, or a chipped edge.

A chip never heals, and other work comes and goes. So a jump up counts as wear once it has outlasted the
runs so far, and no jump down makes a blade sharper, unless it ends a rise that was too quick for wear.
"""

from bladewatch_core.viper import const

# After this many jumps down the signal has several levels. A jam that is cleared makes one.
_SEVERAL = const(2)
# Other levels are forgotten once none has come for this many times the wait for a jump to last.
_FORGET_WAITS = const(2)
# The calm rise is noted whenever the readings have grown by a quarter, and by this many.
_NOTE_READINGS = const(100)
# A jam lifts the signal at least this many times as fast as wear had so far.
_JAM_PACES = const(3)
# This many jumps up, before the first has lasted, are no outline and no jam: the signal is climbing.
_CLIMBING = const(4)


class Jumps:
    SAVED = (
        "stay",
        "_longest_stay",
        "_falls",
        "_climbs",
        "_calm_rise",
        "_calm_readings",
        "_next_rise",
        "_next_readings",
    )

    def __init__(self) -> None:
        # Readings since the last jump, and the most that lay between two; jumps down, and up in a row.
        self.stay = self._longest_stay = self._falls = self._climbs = 0
        # The rise some while ago and the readings until then; and the pair that will take their place.
        self._calm_rise = self._calm_readings = self._next_rise = self._next_readings = 0

    def add(self, is_fall: bool, is_between_levels: bool, patience: int) -> None:
        is_climb = not (is_fall or self._falls)
        self._climbs = (
            self._climbs + 1 if is_climb and is_between_levels and self.stay < patience else int(is_climb)
        )
        if is_between_levels and is_climb and 2 * self.stay < patience:
            # Jumps up in quick succession are one steep rise.
            return
        if is_between_levels or self._falls:
            self._longest_stay = max(self._longest_stay, self.stay)
        self._falls = min(self._falls + is_fall, _SEVERAL)
        self.stay = 0

    def pass_readings(self, count: int, age_readings: int, rise: int, patience: int) -> None:
        self.stay += count
        if self.stay >= _FORGET_WAITS * self._wait(patience):
            self._falls = self._longest_stay = 0
        if age_readings > self._next_readings * 5 // 4 + _NOTE_READINGS:
            self._calm_rise, self._calm_readings = self._next_rise, self._next_readings
            self._next_rise, self._next_readings = rise, age_readings

    def restart_at(self, rise: int, age_readings: int) -> None:
        self._calm_rise = self._next_rise = rise
        self._calm_readings = self._next_readings = age_readings

    def has_lasted(self, patience: int) -> bool:
        return self.stay >= self._wait(patience)

    def _wait(self, patience: int) -> int:
        return max(2 * patience, 3 * self._longest_stay) if self._falls else patience

    def is_climbing(self) -> bool:
        return self._climbs >= _CLIMBING

    def are_several(self) -> bool:
        return self._falls == _SEVERAL

    def rise_before_jam(self, believed: int, seen: int, age_readings: int, slack: int) -> "int | None":
        """The rise to go back to, if the fall from `believed` to `seen` only undid a quick rise."""
        calm = self._calm_rise
        usual = max(calm, 0) * (age_readings - self._calm_readings) // max(1, self._calm_readings)
        if calm - slack < seen < believed and believed - calm > _JAM_PACES * usual:
            return max(calm, min(seen, calm + usual))
        return None
