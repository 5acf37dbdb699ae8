"""When the board's state is worth writing to flash, and whether that works."""

from bladewatch_core.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from bladewatch_firmware.journal import Journal

# Twice what a fast press needs to fill a segment, so that no pace wears the flash faster than that one.
_SAVE_EVERY_MS = const(26_000)


class Saver:
    def __init__(self, journal: "Journal") -> None:
        self.failed = False
        self._journal = journal
        self._saved_ms = 0

    def is_due(self, uptime_ms: int, urgent: bool) -> bool:
        waited = uptime_ms - self._saved_ms >= _SAVE_EVERY_MS
        if self.failed:
            return waited
        return urgent or self._journal.is_full() or (waited and self._journal.unsaved > 0)

    def save(self, uptime_ms: int, state: "list[Any]") -> None:
        self._saved_ms = uptime_ms
        try:
            self._journal.save(state)
            self.failed = False
        except OSError:
            self.failed = True
