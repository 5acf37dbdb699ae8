"""The presses, jobs and blades that a PLC can name by number."""

from contextlib import suppress
from pathlib import Path

from bladewatch.board.documents import job_document
from bladewatch.errors import InputError
from bladewatch.jobs.loading import load_job
from bladewatch.store.database import StorageError
from bladewatch.store.rows import JobRow
from bladewatch.store.store import Store, usual_jobs_folder


class Catalogue:
    def __init__(self, store: Store, jobs_folder: Path | None) -> None:
        self._store = store
        self._folder = jobs_folder or usual_jobs_folder(store)
        # For each file: when it was changed, and its job.
        self._files: dict[Path, tuple[int, JobRow | None]] = {}

    def refresh(self) -> list[JobRow]:
        """Numbers whatever is new. Gives the jobs in the folder as their files now stand."""
        rows: list[JobRow | None] = []
        with suppress(OSError):
            rows = [
                self._job_in(path)
                for path in sorted(self._folder.glob("*.[tT][oO][mM][lL]"))
                if path.is_file()
            ]
        self._store.numbers.give_out()
        return list(filter(None, rows))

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
        """As its file has it, or else as it last went onto a press."""
        filed = [row for row in self.refresh() if row.name == name]
        versions = filed or [row for row in self._store.jobs.all() if row.name == name]
        if len(versions) > 1:
            last = self._store.jobs.last_sent([row.crc for row in versions])
            if last is None:
                raise InputError(f"There are several jobs called {name}", "Choose one on the page, once.")
            return last
        return next(iter(versions), None)

    def _job_in(self, path: Path) -> JobRow | None:
        changed_at, jobs = path.stat().st_mtime_ns, self._store.jobs
        if path not in self._files or self._files[path][0] != changed_at:
            document = None
            # A press file or an options file may lie there too.
            with suppress(InputError):
                document = job_document(load_job(path))
            self._files[path] = (changed_at, jobs.get(jobs.add(document)) if document else None)
        return self._files[path][1]
