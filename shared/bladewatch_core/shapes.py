"""What a sound stroke looks like on each job that a blade has cut: its envelope, and its pull on the way up."""

from bladewatch_core import saved as saving
from bladewatch_core.envelope import Envelope
from bladewatch_core.fixed.arithmetic import clamp
from bladewatch_core.fixed.logarithm import exp
from bladewatch_core.stripping import Stripping
from bladewatch_core.viper import const

_MOST_PARKED = const(16)
# Leads the saved numbers. Release 1.0.0 saved one envelope here, which began with a count.
_FORMAT = const(-3)
# A parked job is the count of its numbers, then its key, the wear's rise when it was left, and the blade's life.
_HEAD = const(4)
_MOST_RISE = const(4 << 20)


class Shapes:
    SAVED = ("key", "_life", "_numbers", "stripping", "_parked")

    def __init__(self, key: int, saved: "list[int] | None" = None) -> None:
        self.key, self._life = key, 0
        self.stripping = Stripping()
        self._parked: list[int] = []
        self._numbers = saved or []
        if saved and saved[0] == _FORMAT:
            saving.load(self, saved[1:])
        self.envelope = Envelope(self._numbers)
        self._numbers = []

    def dump(self) -> "list[int]":
        self._numbers = self.envelope.dump()
        numbers = [_FORMAT] + saving.dump(self)
        self._numbers = []
        return numbers

    def sharpen(self) -> None:
        """Each job is taught again. What is known of its lays stays."""
        self._life += 1
        self.envelope.taught, self.stripping = 0, Stripping()

    def change_job(self, key: int, rise_before: int, rise_now: int) -> None:
        """The rises are the wear's, as the job that is left and the new one have it."""
        pulls = saving.dump(self.stripping)
        left = [self.key, rise_before, self._life] + pulls + self.envelope.park()
        self.key, self.envelope, self.stripping = key, Envelope(), Stripping()
        jobs, numbers = [], self._parked
        while numbers:
            job, numbers = numbers[: numbers[0]], numbers[numbers[0] :]
            if job[1] != key:
                jobs.append(job)
                continue
            _, _, rise, life = job[:_HEAD]
            self.envelope = Envelope(job[_HEAD + len(pulls) :])
            self.envelope.growth = exp(clamp(rise_now - rise, -_MOST_RISE, _MOST_RISE)) >> 10
            if life == self._life:
                saving.load(self.stripping, job[_HEAD:])
            else:
                self.envelope.taught = 0
        jobs.append([len(left) + 1] + left)
        self._parked = [number for job in jobs[-_MOST_PARKED:] for number in job]
