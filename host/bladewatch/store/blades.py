"""A shop's blades by name, and each one's lives on the presses."""

from bladewatch.errors import InputError
from bladewatch.store.database import Database, where
from bladewatch.store.rows import Blade, Life

MOST_NAME_CHARACTERS = 80

_LIVES = """
SELECT lives.id, blade_id, name, board_id, journal_id, number, started_at, ended_at, start_edge_um, job_crc,
    strokes, wear_pct, edge_um, state
FROM lives JOIN blades ON blades.id = blade_id
"""


def checked_name(name: str) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= MOST_NAME_CHARACTERS or not name.isprintable():
        raise InputError(
            "That cannot be a blade's name", f"Give 1 to {MOST_NAME_CHARACTERS} printable characters."
        )
    return name


class Blades:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Blade]:
        return [Blade(*row) for row in self._database.rows("SELECT * FROM blades ORDER BY name")]

    def named(self, name: str) -> Blade | None:
        row = self._database.row("SELECT * FROM blades WHERE name = ?", (name,))
        return Blade(*row) if row else None

    def find(self, name: str) -> Blade:
        blade = self.named(checked_name(name))
        if blade is None:
            raise InputError(
                f"There is no blade named {name!r}",
                "`bladewatch blade list --all` shows the names.",
                source=self._database.path,
            )
        return blade

    def life(self, life_id: int) -> Life | None:
        row = self._database.row(f"{_LIVES} WHERE lives.id = ?", (life_id,))
        return Life(*row) if row else None

    def mounted(self, board_id: str) -> Life | None:
        row = self._database.row(f"{_LIVES} WHERE board_id = ? AND ended_at IS NULL", (board_id,))
        return Life(*row) if row else None

    def lives(
        self,
        blade_id: int | None = None,
        board_id: str | None = None,
        since: float | None = None,
        until: float | None = None,
    ) -> list[Life]:
        """Those that overlap the period, oldest first."""
        clause, parameters = where(
            {
                "blade_id = ?": blade_id,
                "board_id = ?": board_id,
                "(ended_at IS NULL OR ended_at >= ?)": since,
                "started_at < ?": until,
            }
        )
        return [Life(*row) for row in self._database.rows(f"{_LIVES} {clause} ORDER BY lives.id", parameters)]

    def unused_name(self, stem: str) -> str:
        number = 1
        while self.named(name := f"{stem[: MOST_NAME_CHARACTERS - 8]} #{number}"):
            number += 1
        return name

    def begin_life(
        self, name: str, board_id: str, journal_id: int, number: int, at: float, start_edge_um: float | None
    ) -> Life:
        with self._database.transaction():
            self._database.change(
                "INSERT INTO blades (name) VALUES (?) ON CONFLICT (name) DO UPDATE SET retired_at = NULL",
                (name,),
            )
            self._database.change(
                "INSERT INTO lives"
                " (blade_id, board_id, journal_id, number, started_at, start_edge_um, edge_um, job_crc)"
                " SELECT id, board_id, ?, ?, ?, ?, ?, job_crc FROM blades, presses"
                " WHERE blades.name = ? AND board_id = ?",
                (journal_id, number, at, start_edge_um, start_edge_um, name, board_id),
            )
            life = self.mounted(board_id)
        assert life is not None
        return life

    def update_life(self, life_id: int, **values: object) -> None:
        assignments = ", ".join(f"{column} = ?" for column in values)
        self._database.change(f"UPDATE lives SET {assignments} WHERE id = ?", (*values.values(), life_id))

    def forget_life(self, life: Life) -> None:
        """For one that never cut. Its blade goes too, if it has no other."""
        with self._database.transaction():
            self._database.change("DELETE FROM events WHERE life_id = ? AND kind = 'mounted'", (life.id,))
            self._database.change("UPDATE events SET life_id = NULL WHERE life_id = ?", (life.id,))
            self._database.change("DELETE FROM forecasts WHERE life_id = ?", (life.id,))
            self._database.change("DELETE FROM lives WHERE id = ?", (life.id,))
            if not self.lives(life.blade_id):
                self._database.change("DELETE FROM blades WHERE id = ?", (life.blade_id,))

    def rename(self, blade: Blade, name: str) -> None:
        with self._database.transaction():
            if self.named(name) not in (None, blade):
                raise InputError(f"Another blade is named {name!r}", "Choose a different name.")
            self._database.change("UPDATE blades SET name = ? WHERE id = ?", (name, blade.id))

    def retire(self, blade: Blade, at: float) -> None:
        self._database.change("UPDATE blades SET retired_at = ? WHERE id = ?", (at, blade.id))
