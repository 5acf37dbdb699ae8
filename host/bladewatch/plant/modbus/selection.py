"""Carries out what a PLC selects on one press."""

import threading
import time
from dataclasses import dataclass, replace

from bladewatch.errors import InputError
from bladewatch.plant.modbus.catalogue import Catalogue
from bladewatch.plant.modbus.registers import Outcome
from bladewatch.shop.floor import Floor, NotLinkedError
from bladewatch.shop.news import Listener, Notice
from bladewatch.shop.requests import giving_press
from bladewatch.store.database import StorageError
from bladewatch.store.rows import Action, PressView

SOURCE = "Modbus"
# A number must stand this long, so that those which an HMI's arrow keys pass through mount nothing.
SETTLE_S = 1.0
# A blade that has cut on another press this recently is not in this one.
_CUTTING_S = 30.0


@dataclass(frozen=True)
class Choice:
    number: int
    outcome: Outcome


class Selection:
    """Only a change of a number acts. The last one is stored, so that a restart is no change.

    `write` and `choices` are for any thread, and never wait; one thread calls `carry_out`.
    """

    def __init__(self, floor: Floor, press_id: str, catalogue: Catalogue, tell: Listener) -> None:
        self._floor, self._store = floor, floor.store
        self._press_id = press_id
        self._catalogue = catalogue
        self._tell = tell
        self._lock = threading.Lock()
        self._written_at = 0.0
        self.choices = {kind: self._stored(kind) for kind in ("blade", "job")}
        self._saved = dict(self.choices)

    @property
    def has_work(self) -> bool:
        return self.choices != self._saved and time.monotonic() >= self._written_at + SETTLE_S

    def write(self, kind: str, number: int) -> None:
        with self._lock:
            if number != self.choices[kind].number:
                self._written_at = time.monotonic()
                self.choices[kind] = Choice(number, Outcome.WAITING if number else Outcome.NOTHING_SELECTED)

    def carry_out(self) -> None:
        """Whatever meets no board, or a database that cannot be written, goes on waiting."""
        try:
            press = self._floor.press(self._press_id)
            # A blade may bring a job of its own, so the job comes last; but a board with none takes no blade.
            for kind in ("blade", "job") if press and press.job else ("job", "blade", "job"):
                if not self.has_work:
                    return
                choice = self.choices[kind]
                if choice.outcome == Outcome.WAITING:
                    self._finish(kind, choice, self._select(kind, choice.number))
                self._save(kind)
        except (NotLinkedError, StorageError):
            return

    def _finish(self, kind: str, choice: Choice, outcome: Outcome) -> None:
        with self._lock:
            if self.choices[kind] is choice:
                self.choices[kind] = replace(choice, outcome=outcome)
            # The PLC's job goes before the blade's usual one.
            if kind == "blade" and outcome == Outcome.DONE and self.choices["job"].number:
                self.choices["job"] = replace(self.choices["job"], outcome=Outcome.WAITING)

    def _select(self, kind: str, number: int) -> Outcome:
        key = self._store.numbers.key_of(kind, number)
        name = self._store.presses.name(self._press_id)
        if key is None:
            self._tell(
                Notice(
                    f"{name}: the PLC selects {kind} {number}, and there is none. See `bladewatch modbus`."
                )
            )
            return Outcome.NO_SUCH_NUMBER
        press = self._floor.press(self._press_id)
        if press is None or not press.live.linked:
            raise NotLinkedError("The board is not connected", "The choice waits for it.")
        try:
            action = self._mounting(press, int(key)) if kind == "blade" else self._job_change(press, str(key))
            if action:
                self._floor.act(self._press_id, action, SOURCE)
        except (NotLinkedError, StorageError):
            raise
        except InputError as error:
            self._tell(Notice(f"{name}: the PLC's {kind} {number} is refused. {error.cause}. {error.fix}"))
            return Outcome.REFUSED
        return Outcome.DONE

    def _mounting(self, press: PressView, blade_id: int) -> Action:
        blade = self._store.blades.get(blade_id)
        action = Action("mount", blade_name=blade.name)
        if blade.retired_at:
            raise InputError(f"{blade.name} is retired", "Check the number.")
        other = giving_press(self._store, press.press_id, action)
        if other and other.last and abs(time.time() - other.last.at) < _CUTTING_S:
            raise InputError(f"{blade.name} is cutting on {other.name}", "Check the number.")
        return action

    def _job_change(self, press: PressView, name: str) -> Action | None:
        job = self._catalogue.job_named(name)
        return None if job == press.job else Action("job", job_crc=job.crc if job else None)

    def _stored(self, kind: str) -> Choice:
        number, outcome = (self._store.bookmark(name) or 0 for name in self._bookmarks(kind))
        return Choice(number, Outcome(outcome))

    def _save(self, kind: str) -> None:
        """One that still waits is not stored: after a restart it may no longer be true."""
        choice = self.choices[kind]
        if choice.outcome != Outcome.WAITING and choice != self._saved[kind]:
            with self._store.transaction():
                for name, value in zip(self._bookmarks(kind), (choice.number, choice.outcome), strict=True):
                    self._store.set_bookmark(name, int(value))
            self._saved[kind] = choice

    def _bookmarks(self, kind: str) -> tuple[str, str]:
        return f"modbus {self._press_id} {kind}", f"modbus {self._press_id} {kind} outcome"
