"""A copy of the database each day, in a folder that stays small."""

import re
import shutil
import sqlite3
import threading
import time
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Self

from bladewatch.errors import InputError
from bladewatch.shop.news import Listener, Notice
from bladewatch.store.backups import back_up
from bladewatch.store.database import StorageError
from bladewatch.store.store import Store

KEPT_BY_DEFAULT = 7
# The copies together may take this share of the space that would be free without them...
_SHARE_OF_FREE = 0.1
# ...and a single one, which is worth more than the other six, this share.
_SHARE_FOR_ONE = 0.3
_LOOK_EVERY_S = 600.0


def default_folder(database: Path) -> Path:
    return database.with_name(f"{database.stem}-backups")


class DailyBackup:
    """Runs on a thread of its own while it is entered."""

    def __init__(
        self, store: Store, tell: Listener, folder: Path | None = None, kept: int = KEPT_BY_DEFAULT
    ) -> None:
        self._store = store
        self._tell = tell
        self._folder = folder or default_folder(store.path)
        self._kept = kept
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="backup", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        # A small database's copy is let finish; a large one's is given up.
        self._stopping.set()
        self._thread.join()

    def make_if_due(self, today: date) -> Path | None:
        """Raises InputError where it cannot be made."""
        output = self._folder / f"{self._store.path.stem}-{today.isoformat()}.db"
        try:
            if output.exists() or not self._store.strokes.newest_id():
                return None
            self._folder.mkdir(parents=True, exist_ok=True)
            earlier = self._earlier(output)
            size = self._store.size_bytes()
            room = shutil.disk_usage(self._folder).free + sum(path.stat().st_size for path in earlier)
            if size > _SHARE_FOR_ONE * room:
                cause = f"A copy of {size / 1e6:.0f} MB would take too much of the {room / 1e6:.0f} MB left"
                raise InputError(cause, "Free some space, or name another disk with --backup-folder.")
            fitting = max(1, min(self._kept, int(_SHARE_OF_FREE * room / size)))
            # The newest of the earlier ones stays until today's is whole.
            _prune(earlier, max(1, fitting - 1))
            back_up(self._store.path, output, self._stopping.is_set)
            _prune(earlier, fitting - 1)
        except OSError as error:
            fix = "Check the folder, or name another with --backup-folder."
            raise InputError(
                f"The folder cannot be used ({error.strerror})", fix, source=self._folder
            ) from error
        return output

    def _earlier(self, today: Path) -> list[Path]:
        """Its own files only, the oldest first. One dated ahead was made by a wrong clock, and goes first."""
        stem = re.escape(self._store.path.stem)
        for path in self._folder.iterdir():
            if re.fullmatch(rf"\.{stem}-\d{{4}}-\d\d-\d\d\.db\.\d+\.part", path.name):
                path.unlink()
        own = [
            path
            for path in self._folder.iterdir()
            if re.fullmatch(rf"{stem}-\d{{4}}-\d\d-\d\d\.db", path.name)
        ]
        return sorted(own, key=lambda path: (path.name < today.name, path.name))

    def _run(self) -> None:
        while self._kept:
            with suppress(StorageError, BrokenPipeError):
                self._look()
            if self._stopping.wait(_LOOK_EVERY_S):
                return

    def _look(self) -> None:
        alarms = self._store.alarms
        try:
            made = self.make_if_due(date.today())
        except (InputError, sqlite3.OperationalError) as error:
            if not self._stopping.is_set() and (
                alarm := alarms.raise_(None, "backup", time.time(), str(error))
            ):
                self._tell(alarm)
            return
        if made:
            self._tell(Notice(f"Today's backup is {made}."))
            if alarm := alarms.clear(None, "backup", time.time()):
                self._tell(alarm)


def _prune(oldest_first: list[Path], kept: int) -> None:
    while len(oldest_first) > kept:
        oldest_first.pop(0).unlink(missing_ok=True)
