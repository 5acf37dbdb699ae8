"""Connections and transactions: one writer, any number of readers, from any thread."""

import os
import sqlite3
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from bladewatch.errors import InputError
from bladewatch.store.schema import MIGRATIONS, migrate, version_of

Parameters = Sequence[Any] | Mapping[str, Any]

LOCK_WAIT_S = 2.0
_OPENING_WAIT_S = 5.0
_LOCKED = ("Another program has locked the database", "Close that program.")
_TROUBLES = {
    sqlite3.SQLITE_BUSY: _LOCKED,
    sqlite3.SQLITE_LOCKED: _LOCKED,
    sqlite3.SQLITE_FULL: ("The database's disk is full", "Free some space."),
    sqlite3.SQLITE_IOERR: ("The disk refuses the database's data", "Check that it is there and has space."),
    sqlite3.SQLITE_READONLY: ("The database cannot be written", "Check your rights to it and to its folder."),
    sqlite3.SQLITE_CANTOPEN: ("The database does not open", "Check the name and your rights to the folder."),
    sqlite3.SQLITE_NOTADB: ("This is not a database", "Name the file that `bladewatch monitor` wrote."),
    sqlite3.SQLITE_CORRUPT: ("The database is damaged", "Put a copy in its place with `bladewatch restore`."),
}


class StorageError(InputError):
    """The file is locked, full or damaged. Nothing of the transaction was kept."""


class Database:
    def __init__(self, path: Path, create: bool, migrations: Sequence[str] = MIGRATIONS) -> None:
        self.path = path
        # A write-ahead log needs files beside the database, even to read. An archived one has no log to miss.
        is_writable = os.access(path.absolute().parent, os.W_OK) and os.access(path, os.W_OK)
        self._is_archived = not (create or is_writable or Path(f"{path}-wal").exists())
        self._write_lock = threading.Lock()
        self._writing_thread: int | None = None
        self._idle_readers: list[sqlite3.Connection] = []
        self._closed = False
        self._file = path.absolute()
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._identity: tuple[int, ...] | None = None
        with translated(self.path):
            self._writer = self._connect()
            try:
                self._prepare(create, migrations)
            except BaseException:
                self.close()
                raise
        self._identity = self._identity_on_disk()

    def close(self) -> None:
        with self._write_lock:
            self._closed = True
            while self._idle_readers:
                self._idle_readers.pop().close()
            self._writer.close()
            if self._scratch:
                self._scratch.cleanup()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """On disk once the outermost block ends. This thread's reads see its writes meanwhile."""
        if self._writing_thread == threading.get_ident():
            yield
            return
        with self._write_lock, translated(self.path):
            self._writer.execute("BEGIN IMMEDIATE")
            self._writing_thread = threading.get_ident()
            try:
                yield
                self._check_file_is_there()
                self._writer.execute("COMMIT")
            finally:
                self._writing_thread = None
                self._writer.rollback()

    def change(self, sql: str, parameters: Parameters = ()) -> int:
        """How many rows it changed."""
        with self.transaction():
            return self._writer.execute(sql, parameters).rowcount

    def insert(self, table: str, **values: object) -> int:
        """The new row's id."""
        sql = f"INSERT INTO {table} ({', '.join(values)}) VALUES ({', '.join('?' * len(values))})"
        with self.transaction():
            return self._writer.execute(sql, tuple(values.values())).lastrowid or 0

    def update(self, table: str, key: str, wanted: object, values: Mapping[str, object]) -> None:
        assignments = ", ".join(f"{column} = ?" for column in values)
        self.change(f"UPDATE {table} SET {assignments} WHERE {key} = ?", (*values.values(), wanted))

    def rows(self, sql: str, parameters: Parameters = ()) -> list[sqlite3.Row]:
        with translated(self.path), self._reader() as connection:
            return connection.execute(sql, parameters).fetchall()

    def row(self, sql: str, parameters: Parameters = ()) -> sqlite3.Row | None:
        return next(iter(self.rows(sql, parameters)), None)

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        row = self.row(sql, parameters)
        return None if row is None else row[0]

    def _prepare(self, create: bool, migrations: Sequence[str]) -> None:
        version = version_of(self._writer, self.path, migrations)
        if version == 0 and not create:
            raise InputError("The file is empty", "Name the one that `monitor` wrote.", source=self.path)
        # A stroke is acknowledged after its commit, so a commit has to outlast a power cut.
        self._writer.execute("PRAGMA synchronous = FULL")
        # On macOS a plain sync leaves the data in the drive's cache.
        self._writer.execute("PRAGMA fullfsync = ON")
        self._writer.execute("PRAGMA foreign_keys = ON")
        self._writer.execute(f"PRAGMA journal_size_limit = {16 << 20}")
        if self._is_archived:
            if version < len(migrations):
                self._read_from_migrated_copy(migrations)
            return
        # A backup is one plain file, and stays so until a monitor records to it.
        if create or version < len(migrations):
            self._use_write_ahead_log()
        if version < len(migrations):
            with self.transaction():
                migrate(self._writer, self.path, migrations)

    def _read_from_migrated_copy(self, migrations: Sequence[str]) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="bladewatch-", ignore_cleanup_errors=True)
        self._file = Path(self._scratch.name, "migrated.db")
        with closing(sqlite3.connect(self._file)) as copy:
            self._writer.backup(copy)
            migrate(copy, self.path, migrations)
            copy.commit()
        self._writer.close()
        self._writer = self._connect()

    def _identity_on_disk(self) -> tuple[int, ...]:
        """Of the file, and of its log where it has one."""
        found = []
        for path in (self._file, Path(f"{self._file.resolve()}-wal")):
            with suppress(OSError):
                found.append(path.stat().st_ino)
        return tuple(found)

    def _check_file_is_there(self) -> None:
        """SQLite goes on writing to a file that has been deleted, and all of it is lost on closing."""
        if self._identity and self._identity_on_disk()[: len(self._identity)] != self._identity:
            cause = "The database has been deleted, moved or replaced while in use"
            fix = "Put it back, or stop this program and run `bladewatch restore`."
            raise StorageError(cause, fix, source=self.path)

    def _use_write_ahead_log(self) -> None:
        # SQLite does not wait for a lock here, and two programs may be creating the file at once.
        deadline = time.monotonic() + _OPENING_WAIT_S
        while True:
            try:
                self._writer.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)

    def _connect(self) -> sqlite3.Connection:
        self._check_file_is_there()
        path = self._file
        connection = sqlite3.connect(
            f"file:{quote(os.fsencode(path))}?immutable=1" if self._is_archived else path,
            uri=self._is_archived,
            timeout=LOCK_WAIT_S,
            isolation_level=None,
            check_same_thread=False,
        )
        connection.row_factory = sqlite3.Row
        return connection

    @contextmanager
    def _reader(self) -> Iterator[sqlite3.Connection]:
        if self._writing_thread == threading.get_ident():
            yield self._writer
            return
        try:
            connection = self._idle_readers.pop()
        except IndexError:
            try:
                connection = self._connect()
            except StorageError:
                # The file has gone. The views go on, from the one connection that is sure to hold it.
                with self._write_lock:
                    yield self._writer
                return
        try:
            yield connection
        finally:
            if self._closed:
                connection.close()
            else:
                self._idle_readers.append(connection)


@contextmanager
def translated(path: Path) -> Iterator[None]:
    """Turns SQLite's troubles with that file into errors that name the next step."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        trouble = _TROUBLES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
        if trouble is None:
            raise
        raise StorageError(*trouble, source=path) from error


def where(conditions: Mapping[str, object]) -> tuple[str, list[object]]:
    """A WHERE clause and its parameters, from those conditions whose one parameter is not None."""
    given = {condition: value for condition, value in conditions.items() if value is not None}
    return f"WHERE {' AND '.join(given) or 'TRUE'}", list(given.values())
