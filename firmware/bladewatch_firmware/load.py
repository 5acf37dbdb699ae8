"""How much of the time the main loop is busy."""

from bladewatch_core.viper import const

# Nobody asks while no host listens, and the sums must stay small integers.
_LONGEST_MS = const(60_000)


class Load:
    def __init__(self) -> None:
        self._busy_us = self._elapsed_ms = 0

    def count(self, busy_us: int, elapsed_ms: int) -> None:
        if self._elapsed_ms < _LONGEST_MS:
            self._elapsed_ms += elapsed_ms
            self._busy_us += busy_us

    def take_pct(self) -> int:
        """Since the last call."""
        load_pct = self._busy_us // (10 * self._elapsed_ms + 1)
        self._busy_us = self._elapsed_ms = 0
        return load_pct
