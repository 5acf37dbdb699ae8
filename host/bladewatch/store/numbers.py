"""The numbers by which a PLC knows presses, jobs and blades. None changes, and none is given twice."""

from bladewatch.store.database import Database

# For each kind: its column here, and what is to be numbered, in order. A job goes by its name, so that an
# edited one keeps its number.
_KINDS = {
    "press": ("press_id", "SELECT board_id AS key, rowid AS place FROM presses WHERE retired_at IS NULL"),
    "job": ("job_name", "SELECT DISTINCT name AS key, name AS place FROM jobs"),
    "blade": ("blade_id", "SELECT id AS key, id AS place FROM blades WHERE retired_at IS NULL"),
}


class Numbers:
    """A key is a press's id, a job's name or a blade's id."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def give_out(self) -> None:
        """To whatever has none yet. It writes only if there is something."""
        for kind, (column, _) in _KINDS.items():
            if self._without_number(kind):
                with self._database.transaction():
                    last = self._database.value("SELECT max(number) FROM numbers WHERE kind = ?", (kind,))
                    for number, key in enumerate(self._without_number(kind), start=(last or 0) + 1):
                        self._database.insert("numbers", kind=kind, number=number, **{column: key})

    def number_of(self, kind: str, key: str | int) -> int | None:
        sql = f"SELECT number FROM numbers WHERE {_KINDS[kind][0]} = ?"
        number: int | None = self._database.value(sql, (key,))
        return number

    def key_of(self, kind: str, number: int) -> str | int | None:
        sql = f"SELECT {_KINDS[kind][0]} FROM numbers WHERE kind = ? AND number = ?"
        key: str | int | None = self._database.value(sql, (kind, number))
        return key

    def all(self, kind: str) -> dict[int, str | int]:
        column = _KINDS[kind][0]
        sql = f"SELECT number, {column} FROM numbers WHERE {column} IS NOT NULL ORDER BY number"
        return {row[0]: row[1] for row in self._database.rows(sql)}

    def _without_number(self, kind: str) -> list[str | int]:
        column, candidates = _KINDS[kind]
        is_numbered = f"EXISTS (SELECT 1 FROM numbers WHERE {column} = key)"
        sql = f"SELECT key FROM ({candidates}) WHERE NOT {is_numbered} ORDER BY place"
        return [row[0] for row in self._database.rows(sql)]
