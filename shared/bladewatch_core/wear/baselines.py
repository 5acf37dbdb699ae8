"""Which jobs a blade has cut, and where each one's baseline is kept."""

from bladewatch_core.fixed.arithmetic import isqrt
from bladewatch_core.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_core.wear.model import Model

_MOST_JOBS = const(24)
# The newest few have a slot in the model, where each corrects the others. More would cost too much time.
_SLOTS = const(6)


class Baselines:
    """A key is a job's, or negative for a level of signal that nobody announced. The newest comes last."""

    SAVED = ("keys", "slots", "taught", "_parked")

    def __init__(self) -> None:
        self.keys: list[int] = []
        # Of the last few keys.
        self.slots: list[int] = []
        # Each key's baseline as it was first taught, which no filter revises; None until then.
        self.taught: list[int | None] = []
        # For each key that has no slot, the offset and its sd in either model.
        self._parked: list[int] = []

    def slot_of(self, key: int) -> int:
        return self.slots[self.keys.index(key) - len(self.keys)]

    def live_keys(self) -> "list[int]":
        return self.keys[len(self.keys) - len(self.slots) :]

    def select(self, key: int, models: "list[Model]") -> int:
        """Gives the key a slot, and returns that. A new key's offset is zero."""
        if self.slots and self.keys[-1] == key:
            return self.slots[-1]
        width = 2 * len(models)
        offsets, taught = [0] * width, None
        if key in self.live_keys():
            slot = self.slot_of(key)
            taught = self.taught[self.keys.index(key)]
            self.forget(key, models)
        else:
            if key in self.keys:
                at = self.keys.index(key)
                offsets, taught = self._parked[at * width : (at + 1) * width], self.taught[at]
                self.forget(key, models)
            slot = self._free_slot(models)
            for at, model in enumerate(models):
                model.set_offset(slot, offsets[2 * at], offsets[2 * at + 1] ** 2)
        self.keys.append(key)
        self.slots.append(slot)
        self.taught.append(taught)
        if len(self.keys) > _MOST_JOBS:
            self.forget(self.keys[0], models)
        return slot

    def forget(self, key: int, models: "list[Model]") -> None:
        at, width = self.keys.index(key), 2 * len(models)
        if key in self.live_keys():
            del self.slots[at - len(self.keys)]
        else:
            del self._parked[at * width : (at + 1) * width]
        del self.keys[at]
        del self.taught[at]

    def as_taught(self, key: int, baseline: int, is_early: bool) -> int:
        """The key's first baseline. Until that has settled, it is this one."""
        at = self.keys.index(key)
        taught = self.taught[at]
        if taught is None or is_early:
            taught = self.taught[at] = baseline
        return taught

    def retake(self) -> None:
        self.taught = [None] * len(self.keys)

    def _free_slot(self, models: "list[Model]") -> int:
        free = [slot for slot in range(_SLOTS // len(models)) if slot not in self.slots]
        if free:
            return free[0]
        oldest, slot = self.live_keys()[0], self.slots[0]
        if oldest < 0:
            self.forget(oldest, models)
        else:
            del self.slots[0]
            for model in models:
                offset, variance = model.offset(slot)
                self._parked += [offset, isqrt(variance)]
        return slot
