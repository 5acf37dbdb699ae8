"""Each press as a Modbus unit: what it reads, and what a write to it sets going."""

import threading
import time
from contextlib import suppress
from pathlib import Path

from bladewatch.plant.modbus.catalogue import Catalogue
from bladewatch.plant.modbus.registers import SELECTS, Outcome, Reading, words_of
from bladewatch.plant.modbus.selection import Selection
from bladewatch.shop.floor import Floor
from bladewatch.shop.news import Listener
from bladewatch.store.database import StorageError

# A PLC may ask every few milliseconds. The database is asked no more often than this.
_FRESH_S = 0.2
_FOLDER_EVERY_S = 10.0
_STOP_WAIT_S = 2.0


class Units:
    """One thread reads and writes. `tend`, from another, does all that may have to wait."""

    def __init__(self, floor: Floor, jobs_folder: Path | None, tell: Listener) -> None:
        self._floor, self._store = floor, floor.store
        self._catalogue = Catalogue(floor.store, jobs_folder)
        self._tell = tell
        self._press_ids: dict[int, str] = {}
        self._selections: dict[int, Selection] = {}
        self._workers: dict[int, threading.Thread] = {}
        self._read: dict[int, tuple[float, list[int]]] = {}
        self._folder_at = 0.0

    def __contains__(self, unit: int) -> bool:
        return unit in self._press_ids

    def inputs(self, unit: int) -> list[int]:
        good_until, words = self._read.get(unit, (0.0, []))
        if time.monotonic() >= good_until:
            try:
                words = words_of(self._reading(unit))
            except StorageError:
                words = words_of(None)
            self._read[unit] = (time.monotonic() + _FRESH_S, words)
        return words

    def selected(self, unit: int, kind: str) -> int:
        return self._selections[unit].choices[kind].number if unit in self else 0

    def select(self, unit: int, kind: str, number: int) -> None:
        if number != self.selected(unit, kind):
            self._selections[unit].write(kind, number)
            # The next read must not show the last choice's outcome.
            self._read.pop(unit, None)

    def tend(self) -> None:
        with suppress(StorageError):
            if time.monotonic() >= self._folder_at:
                self._folder_at = time.monotonic() + _FOLDER_EVERY_S
                self._catalogue.refresh()
            self._store.numbers.give_out()
        with suppress(StorageError):
            press_ids = {unit: str(key) for unit, key in self._store.numbers.all("press").items()}
            for unit in press_ids.keys() - self._selections.keys():
                self._selections[unit] = Selection(self._floor, press_ids[unit], self._catalogue, self._tell)
            self._press_ids = press_ids
        # A thread for each, so that a board that hangs delays no other press's choice.
        for unit, selection in self._selections.items():
            if selection.has_work and not (unit in self._workers and self._workers[unit].is_alive()):
                self._workers[unit] = threading.Thread(target=selection.carry_out, name="select", daemon=True)
                self._workers[unit].start()

    def finish(self) -> None:
        deadline = time.monotonic() + _STOP_WAIT_S
        for worker in self._workers.values():
            worker.join(max(0, deadline - time.monotonic()))

    def _reading(self, unit: int) -> Reading | None:
        press_id = self._press_ids.get(unit)
        if press_id is None:
            return None
        # Before the press is read, so that a choice that is done shows on it.
        choices = dict(self._selections[unit].choices)
        press = self._floor.press(press_id)
        if press is None or press.retired_at:
            return None
        store = self._store
        numbers = {
            "job": store.numbers.number_of("job", press.job.name) if press.job else None,
            "blade": store.numbers.number_of("blade", press.life.blade_id) if press.life else None,
        }
        outcomes = {kind: choices[kind].outcome for kind in SELECTS}
        for kind in SELECTS:
            if outcomes[kind] == Outcome.DONE and choices[kind].number != numbers[kind]:
                outcomes[kind] = Outcome.CHANGED_SINCE
        own = [alarm for alarm in store.alarms.active() if alarm.press_id is None]
        alarms = tuple(filter(None, (*press.alarms, *own, self._floor.storage_alarm)))
        return Reading(press, time.time(), alarms, numbers, outcomes)
