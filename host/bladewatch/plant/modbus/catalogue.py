"""The presses, jobs and blades that a PLC can name by number."""

from contextlib import suppress
from pathlib import Path

from bladewatch.board.documents import job_document
from bladewatch.errors import InputError
from bladewatch.jobs.loading import load_job
from bladewatch.store.database import StorageError
from bladewatch.store.rows import JobRow
from bladewatch.store.store import Store


class Catalogue:
    def __init__(self, store: Store, jobs_folder: Path | None) -> None:
        self._store = store
        self._folder = jobs_folder

    def refresh(self) -> list[JobRow]:
        """Numbers whatever is new. Gives the jobs in the folder as their files now stand."""
        rows = []
        for path in sorted(self._folder.glob("*.[tT][oO][mM][lL]")) if self._folder else ():
            document = None
            # A press file or an options file may lie there too.
            with suppress(InputError):
                document = job_document(load_job(path))
            if document and (row := self._store.jobs.get(self._store.jobs.add(document))):
                rows.append(row)
        self._store.numbers.give_out()
        return rows

    def listed(self) -> list[tuple[str, int, str]]:
        """Kind, number and name, without the retired."""
        store = self._store
        with suppress(StorageError):
            self.refresh()
        names: dict[str, dict[str | int, str]] = {
            "press": {each.press_id: each.name for each in store.presses.all() if not each.retired_at},
            "job": {each.name: each.name for each in store.jobs.all()},
            "blade": {each.id: each.name for each in store.blades.all() if not each.retired_at},
        }
        return [
            (kind, number, known[key])
            for kind, known in names.items()
            for number, key in store.numbers.all(kind).items()
            if key in known
        ]

    def job_named(self, name: str) -> JobRow | None:
        """As its file has it, or else the version that cut last."""
        filed = [row for row in self.refresh() if row.name == name]
        versions = filed or [row for row in self._store.jobs.all() if row.name == name]
        if len(versions) > 1:
            last = self._store.jobs.last_to_cut([row.crc for row in versions])
            if last is None:
                raise InputError(f"There are several jobs called {name}", "Choose one on the page, once.")
            return last
        return next(iter(versions), None)
