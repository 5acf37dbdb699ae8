"""Each stint of a blade on a press, and the copy of the blade's state that was last taken in it."""

from dataclasses import asdict, dataclass, replace

from bladewatch.store.database import Database
from bladewatch.store.rows import Mounting
from bladewatch_core.protocol import messages
from bladewatch_core.protocol.packing import pack, unpack

# A life keeps the copy from its mounting before the last too, which `undo` goes back to.
_COPIES_KEPT = 2


@dataclass(frozen=True)
class Copy:
    """A blade's state as a board gave it, which holds the events up to that id."""

    blade: messages.Blade
    after_event_id: int
    # Where it was last cutting; None until it is stored.
    press_id: str | None = None


class Mountings:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, mounting: Mounting) -> Mounting:
        """The same mounting, with its id."""
        return replace(mounting, id=self._database.insert("mountings", **asdict(mounting) | {"id": None}))

    def update(self, mounting_id: int, **values: object) -> None:
        self._database.update("mountings", "id", mounting_id, values)

    def current(self, press_id: str) -> Mounting | None:
        sql = "board_id = ? AND lives.ended_at IS NULL"
        return self._latest(f"life_id IN (SELECT id FROM lives WHERE {sql}) AND ended_at IS NULL", press_id)

    def numbered(self, board: str, journal_id: int, number: int) -> Mounting | None:
        return self._latest("board = ? AND journal_id = ? AND number = ?", board, journal_id, number)

    def last_of(self, life_id: int) -> Mounting | None:
        """The one that it is under now, or else its latest."""
        return self._latest("life_id = ? AND ended_at IS NULL", life_id) or self._latest(
            "life_id = ?", life_id
        )

    def after(self, mounting: Mounting) -> Mounting | None:
        """Its life's next."""
        sql = "SELECT * FROM mountings WHERE life_id = ? AND id > ? ORDER BY id LIMIT 1"
        row = self._database.row(sql, (mounting.life_id, mounting.id))
        return Mounting(*row) if row else None

    def on_press(self, press_id: str, limit: int = -1) -> list[Mounting]:
        """Newest first."""
        sql = "SELECT * FROM mountings WHERE press_id = ? ORDER BY id DESC LIMIT ?"
        return [Mounting(*row) for row in self._database.rows(sql, (press_id, limit))]

    def copy_of(self, life_id: int) -> Copy | None:
        row = self._database.row(
            "SELECT document, after_event_id, press_id FROM copies JOIN mountings ON id = mounting_id"
            " WHERE life_id = ? ORDER BY id DESC LIMIT 1",
            (life_id,),
        )
        return Copy(unpack(row[0]), row[1], row[2]) if row else None

    def keep_copy(self, mounting: Mounting, copy: Copy) -> None:
        with self._database.transaction():
            sql = "REPLACE INTO copies VALUES (?, ?, ?)"
            self._database.change(sql, (mounting.id, copy.after_event_id, pack(copy.blade)))
            self._database.change(
                "DELETE FROM copies WHERE mounting_id IN (SELECT id FROM copies JOIN mountings"
                f" ON id = mounting_id WHERE life_id = ? ORDER BY id DESC LIMIT -1 OFFSET {_COPIES_KEPT})",
                (mounting.life_id,),
            )

    def forget_copy(self, mounting: Mounting) -> None:
        self._database.change("DELETE FROM copies WHERE mounting_id = ?", (mounting.id,))

    def _latest(self, condition: str, *parameters: object) -> Mounting | None:
        sql = f"SELECT * FROM mountings WHERE {condition} ORDER BY id DESC LIMIT 1"
        row = self._database.row(sql, parameters)
        return Mounting(*row) if row else None
