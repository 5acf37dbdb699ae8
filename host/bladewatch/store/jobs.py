"""Jobs, each known by the CRC of the document that a board keeps."""

from bladewatch.board.documents import document_crc, document_toml
from bladewatch.errors import InputError
from bladewatch.jobs.job import Job
from bladewatch.jobs.loading import parse_job
from bladewatch.names import one_line
from bladewatch.store.database import Database
from bladewatch.store.rows import JobRow


class Jobs:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._parsed: dict[str, Job | None] = {}

    def add(self, document: bytes) -> int:
        crc, toml = document_crc(document), document_toml(document)
        if self.get(crc) is None:
            job = self._parse(toml)
            self._database.change(
                "INSERT OR IGNORE INTO jobs VALUES (?, ?, ?, ?)",
                (
                    crc,
                    one_line(job.name) if job else f"job {crc:08x}",
                    job.process if job else "unknown",
                    toml,
                ),
            )
        return crc

    def all(self) -> list[JobRow]:
        return [JobRow(*row) for row in self._database.rows("SELECT * FROM jobs ORDER BY name, crc")]

    def get(self, crc: int | None) -> JobRow | None:
        row = self._database.row("SELECT * FROM jobs WHERE crc = ?", (crc,))
        return JobRow(*row) if row else None

    def last_sent(self, crcs: list[int]) -> JobRow | None:
        """Whichever of these went onto a press last."""
        marks = ", ".join("?" * len(crcs))
        sql = f"SELECT value FROM events WHERE kind = 'job' AND value IN ({marks}) ORDER BY id DESC LIMIT 1"
        return self.get(self._database.value(sql, crcs))

    def load(self, crc: int | None) -> Job | None:
        """None for a job that no host saw while the board had it, or that this release cannot read."""
        row = self.get(crc)
        return self._parse(row.toml) if row else None

    def _parse(self, toml: str) -> Job | None:
        if toml not in self._parsed:
            try:
                self._parsed[toml] = parse_job(toml, "the board's job")
            except InputError:
                self._parsed[toml] = None
        return self._parsed[toml]
