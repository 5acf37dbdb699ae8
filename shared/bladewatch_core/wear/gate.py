"""Holds back strokes that lie far from their neighbours, until they prove to be strays or a new level."""

from bladewatch_core import codes
from bladewatch_core.fixed.exponential import ONE

# This many strays in a row are a new level. The first level is taught the same way.
LASTING = 7


class Gate:
    def __init__(self) -> None:
        self.level = 0
        # The mean distance of a stroke from the level, as a share of it.
        self.scatter = 0
        self.held: list[int] = []

    def admit(self, signal: int, growth: int) -> int:
        """No flags for an ordinary stroke. `growth` is the share by which wear lifts each stroke."""
        level = self.level = self.level + (self.level * growth >> 24)
        if not level:
            self.held.append(signal)
            return 0
        distance = (abs(signal - level) << 24) // level
        if distance > max(5 * self.scatter, ONE // 10) or not level < 3 * signal < 5 * level:
            self.held.append(signal)
            if 2 * signal < level:
                return codes.FLAG_EMPTY
            return codes.FLAG_DOUBLE if 2 * signal > 3 * level else codes.FLAG_OUTLIER
        self.held.clear()
        self.level += (signal - level) >> 3
        self.scatter += (distance - self.scatter) >> 5
        return 0

    def settle(self) -> int:
        """Moves to the held strokes' level, and returns it."""
        held = sorted(self.held)
        median = held[LASTING // 2]
        spread = ((held[-2] - held[1]) << 23) // median
        self.scatter = max(self.scatter, min(spread, ONE // 4))
        self.level = median
        self.held.clear()
        return median
