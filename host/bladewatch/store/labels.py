"""The numbers on blades' labels.

A number stands for a name, so that a label can be printed before its blade has been on a press. It is drawn
at random: a row's id is given out again after a restore, and by every other database.
"""

import secrets

from bladewatch.store.database import Database

LABEL_DIGITS = 14


class Labels:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> dict[str, int]:
        """A blade that was renamed to a name with a label has two. Both scan, and the older is printed."""
        rows = self._database.rows("SELECT name, number FROM labels ORDER BY id DESC")
        return {row[0]: row[1] for row in rows}

    def name_on(self, number: int) -> str | None:
        name: str | None = self._database.value("SELECT name FROM labels WHERE number = ?", (number,))
        return name

    def give(self, name: str) -> None:
        """Unless that name has one."""
        with self._database.transaction():
            if not self._database.row("SELECT id FROM labels WHERE name = ?", (name,)):
                self._database.insert("labels", name=name, number=secrets.randbelow(10**LABEL_DIGITS))

    def rename(self, name: str, new_name: str) -> None:
        self._database.change("UPDATE labels SET name = ? WHERE name = ?", (new_name, name))

    def forget(self, name: str) -> None:
        self._database.change("DELETE FROM labels WHERE name = ?", (name,))
