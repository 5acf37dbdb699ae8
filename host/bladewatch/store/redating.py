"""Corrects the times of what happened on a press while the computer's clock was wrong."""

from dataclasses import dataclass

from bladewatch.store.database import Database

# For each table: the column that names the press, the one for when a row began, and those for later times.
_DATED = {
    "events": ("board_id", "at", ()),
    "alarms": ("board_id", "raised_at", ("cleared_at", "acknowledged_at")),
    "lives": ("board_id", "started_at", ("ended_at",)),
    "mountings": ("press_id", "started_at", ("ended_at",)),
    "actions": ("board_id", "asked_at", ()),
}


@dataclass(frozen=True)
class Excursion:
    """The clock jumped and came back. In each table, the rows after that id are out by `error_s`."""

    after_ids: dict[str, int]
    error_s: float
    # By the true clock.
    run_started_at: float


def newest_ids(database: Database) -> dict[str, int]:
    tables = ("strokes", *_DATED)
    return {table: database.value(f"SELECT coalesce(max(id), 0) FROM {table}") for table in tables}


def redate(database: Database, press_id: str, excursion: Excursion, now: float) -> None:
    """All but the strokes. An older row's end is moved only if it cannot be true as it is."""
    # What would leave the board's run came from an earlier run's backlog, and is right already.
    within = {"earliest": excursion.run_started_at - 1, "now": now + 1}
    for table, (press, start, ends) in _DATED.items():
        given = {"press": press_id, "id": excursion.after_ids[table], "error": excursion.error_s, **within}
        for column in (*ends, start):
            database.change(
                f"UPDATE {table} SET {column} = {column} - :error WHERE {press} = :press"
                f" AND (id > :id OR {column} NOT BETWEEN {start} AND :now)"
                f" AND {column} - :error BETWEEN :earliest AND :now",
                given,
            )
