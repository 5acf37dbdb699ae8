"""Boards: replaceable parts, each on at most one press."""

from bladewatch.store.database import Database
from bladewatch.store.rows import BoardRow


class Boards:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[BoardRow]:
        return [BoardRow(*row) for row in self._database.rows("SELECT * FROM boards ORDER BY id")]

    def get(self, board: str | None) -> BoardRow | None:
        row = self._database.row("SELECT * FROM boards WHERE id = ?", (board,))
        return BoardRow(*row) if row else None

    def place(self, board: str, press_id: str, press_key: int | None) -> None:
        self._database.change(
            "INSERT INTO boards (id, press_id, press_key) VALUES (?, ?, ?)"
            " ON CONFLICT (id) DO UPDATE SET press_id = excluded.press_id, press_key = excluded.press_key",
            (board, press_id, press_key),
        )

    def update(self, board: str, **values: object) -> None:
        self._database.update("boards", "id", board, values)
