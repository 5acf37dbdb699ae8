"""The jobs that the page offers: files in the jobs folder, those used before, or one that is brought."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from bladewatch.errors import InputError
from bladewatch.jobs.job import Job
from bladewatch.jobs.loading import load_job
from bladewatch.store.store import Store
from bladewatch.views.language import Language


@dataclass(frozen=True)
class JobChoices:
    store: Store
    folder: Path | None

    def listed(self, language: Language) -> list[dict[str, str]]:
        files = [{"key": key, "label": path.name} for key, path in self._files().items()]
        known = [
            {
                "key": f"crc:{row.crc}",
                "label": language.text("form.job_known", name=row.name, crc=f"{row.crc:08x}"),
            }
            for row in self.store.jobs.all()
        ]
        return files + known

    def load(self, key: str) -> Job | None:
        """A key is only ever looked up among the choices, so it cannot name a file elsewhere."""
        if path := self._files().get(key):
            return _loaded(path, path.name)
        return next(
            (self.store.jobs.load(row.crc) for row in self.store.jobs.all() if key == f"crc:{row.crc}"), None
        )

    def _files(self) -> dict[str, Path]:
        paths = self.folder.glob("*.[tT][oO][mM][lL]") if self.folder else ()
        return {f"file:{path.name}": path for path in sorted(paths) if path.is_file()}


def brought_job(content: bytes, name: str) -> Job:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job.toml")
        path.write_bytes(content)
        return _loaded(path, name)


def _loaded(path: Path, name: str) -> Job:
    """Errors name the file as the visitor knows it, without this computer's folders."""
    try:
        return load_job(path)
    except InputError as error:
        raise InputError(error.cause, error.fix, source=name, place=error.place) from error
