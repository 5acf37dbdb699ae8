"""How far each board's journal has been stored, and when each of the board's runs began."""

from bladewatch.store.database import Database


class Journals:
    def __init__(self, database: Database) -> None:
        self._database = database

    def position(self, board_id: str, journal_id: int) -> int | None:
        """The last record stored. Records come in order, so any up to it is a repeat."""
        sql = "SELECT record_id FROM journals WHERE board_id = ? AND journal_id = ?"
        position: int | None = self._database.value(sql, (board_id, journal_id))
        return position

    def advance(self, board_id: str, journal_id: int, record_id: int) -> None:
        self._database.change("REPLACE INTO journals VALUES (?, ?, ?)", (board_id, journal_id, record_id))

    def has_recorded(self, board_id: str) -> bool:
        return self._database.row("SELECT 1 FROM journals WHERE board_id = ?", (board_id,)) is not None

    def set_clock(self, board_id: str, journal_id: int, boot: int, started_at: float) -> None:
        self._database.change(
            "REPLACE INTO boots VALUES (?, ?, ?, ?)", (board_id, journal_id, boot, started_at)
        )

    def time_of(self, board_id: str, journal_id: int, boot: int, uptime_ms: int) -> tuple[float | None, bool]:
        """A board has no wall clock. Gives the time, or for a run that no host saw the latest it can be."""
        row = self._database.row(
            "SELECT boot, started_at FROM boots WHERE board_id = ? AND journal_id = ? AND boot >= ?"
            " ORDER BY boot LIMIT 1",
            (board_id, journal_id, boot),
        )
        if row is None:
            return None, False
        if row["boot"] == boot:
            return row["started_at"] + uptime_ms / 1e3, True
        return row["started_at"], False
