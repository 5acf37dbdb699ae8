"""Strokes and their curves. Every read is a few index seeks or a stream, however many there are."""

import heapq
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from bladewatch.store.database import Database, where
from bladewatch.store.rows import StoredStroke, Tally
from bladewatch.store.tallies import Tallies
from bladewatch.strokes import Curve, Stroke

_PLACE = ("board_id", "life_id", "job_crc", "at", "at_exact", "journal_id", "record_id", "boot", "uptime_ms")
_NUMBERS = (
    *("peak_force_n", "cut_force_n", "expected_force_n", "contact_mm", "peak_mm", "fracture_mm"),
    *("fracture_depth_mm", "work_j", "edge_um", "edge_sd_um", "wear_pct", "wear_sd_pct"),
    *("wear_rate_pct_per_stroke", "wear_rate_sd_pct_per_stroke", "board_p_past_limit"),
)
_COLUMNS = ", ".join(("id", *_PLACE, "stroke", "state", "flags", "inverse", *_NUMBERS))
_PAGE_ROWS = 1000
# Of the old curves, those of flagged strokes stay, and one in this many of the rest.
KEEP_ONE_CURVE_IN = 100


class Strokes:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._tallies = Tallies(database)

    def add(self, stored: StoredStroke) -> StoredStroke:
        """The same stroke, with its id."""
        stroke = stored.stroke
        with self._database.transaction():
            stroke_id = self._database.insert(
                "strokes",
                **{name: getattr(stored, name) for name in _PLACE},
                **{name: getattr(stroke, name) for name in ("stroke", "state", *_NUMBERS)},
                flags=" ".join(stroke.flags),
                inverse=json.dumps(stroke.inverse, separators=(",", ":")) if stroke.inverse else None,
            )
            if curve := stroke.curve:
                self._database.change(
                    "INSERT INTO curves VALUES (?, ?, ?, ?)",
                    (stroke_id, curve.start_mm, curve.end_mm, curve.levels),
                )
            self._tallies.add(stroke_id, stroke_id)
        return replace(stored, id=stroke_id)

    def newest_of(self, board_id: str) -> tuple[int, float]:
        """The id and time of a press's last stroke, or zeros."""
        sql = "SELECT id, at FROM strokes WHERE board_id = ? ORDER BY at DESC, id DESC LIMIT 1"
        row = self._database.row(sql, (board_id,))
        return (row[0], row[1]) if row else (0, 0.0)

    def newest_id(self) -> int:
        return self._database.value("SELECT max(id) FROM strokes") or 0

    def recent(self, board_id: str, count: int = 20) -> list[StoredStroke]:
        """With their curves, newest last."""
        rows = self._database.rows(
            f"SELECT {_COLUMNS}, start_mm, end_mm, levels FROM strokes LEFT JOIN curves ON stroke_id = id"
            " WHERE board_id = ? ORDER BY at DESC, id DESC LIMIT ?",
            (board_id, count),
        )
        return [_stored(row, Curve(*row[-3:]) if row[-1] else None) for row in reversed(rows)]

    def history(self, life_id: int, points: int = 300) -> list[StoredStroke]:
        """At most `points` strokes spread evenly over a life, from its first to its last."""
        first, last = self._database.rows(
            "SELECT (SELECT min(stroke) FROM strokes WHERE life_id = :life),"
            " (SELECT strokes FROM lives WHERE id = :life)",
            {"life": life_id},
        )[0]
        if first is None:
            return []
        span = max(last - first, 0)
        wanted = {last - span * step // max(points - 1, 1) for step in range(points)}
        # A reset can repeat a few stroke numbers; the later stroke then stands.
        rows = self._database.rows(
            f"SELECT {_COLUMNS} FROM strokes WHERE id IN (SELECT ("
            "SELECT strokes.id FROM strokes WHERE life_id = ? AND stroke <= wanted.value"
            " ORDER BY stroke DESC, strokes.id DESC LIMIT 1) FROM json_each(?) AS wanted)",
            (life_id, json.dumps(sorted(wanted))),
        )
        return sorted(map(_stored, rows), key=lambda each: each.stroke.stroke)

    def sample(self, board_id: str, since: float, until: float, points: int = 200) -> list[StoredStroke]:
        """A press's first stroke in the period, and its last before each of `points` even steps in it."""
        times = [until - (until - since) * step / points for step in range(points)]
        in_period = "SELECT strokes.id FROM strokes WHERE board_id = :board AND at >= :since AND at <"
        rows = self._database.rows(
            f"SELECT {_COLUMNS} FROM strokes WHERE id IN ("
            f"SELECT ({in_period} wanted.value ORDER BY at DESC, strokes.id DESC LIMIT 1)"
            " FROM json_each(:times) AS wanted"
            f" UNION SELECT ({in_period} :until ORDER BY at, id LIMIT 1)) ORDER BY id",
            {"board": board_id, "since": since, "until": until, "times": json.dumps(times)},
        )
        return [_stored(row) for row in rows]

    def intervals_s(self, stored: StoredStroke, count: int) -> list[float]:
        """Between the press's strokes up to this one, by the board's own clock."""
        rows = self._database.rows(
            "SELECT boot, uptime_ms FROM strokes WHERE board_id = ? AND at <= ? AND +id <= ?"
            " ORDER BY at DESC, id DESC LIMIT ?",
            (stored.board_id, stored.at, stored.id, count + 1),
        )
        return [
            (later[1] - earlier[1]) / 1e3
            for later, earlier in pairwise(rows)
            if later[0] == earlier[0] and later[1] > earlier[1]
        ]

    def after(self, stroke_id: int, count: int) -> list[StoredStroke]:
        sql = f"SELECT {_COLUMNS} FROM strokes WHERE id > ? ORDER BY id LIMIT ?"
        return [_stored(row) for row in self._database.rows(sql, (stroke_id, count))]

    def each(
        self,
        board_id: str | None = None,
        life_id: int | None = None,
        since: float | None = None,
        until: float | None = None,
    ) -> Iterator[StoredStroke]:
        """In the order stored, without curves. It reads by pages, so it never holds up a monitor's log."""
        board_id, since, until = self._narrowed(board_id, life_id, since, until)
        boards, newest = [board_id] if board_id else self._boards(), self.newest_id()
        streams = (self._stream(board, life_id, since or 0, until, newest) for board in boards)
        return heapq.merge(*streams, key=lambda stored: stored.id)

    def count(
        self,
        board_id: str | None = None,
        life_id: int | None = None,
        since: float | None = None,
        until: float | None = None,
    ) -> int:
        if life_id is None:
            boards = [board_id] if board_id else self._boards()
            return sum(self.tally(board, since, until).strokes for board in boards)
        clause, parameters = where(
            {"life_id = ?": life_id, "+board_id = ?": board_id, "at >= ?": since, "at < ?": until}
        )
        return int(self._database.value(f"SELECT count(*) FROM strokes {clause}", parameters))

    def tally(self, board_id: str, since: float | None = None, until: float | None = None) -> Tally:
        return self._tallies.over(board_id, since, until)

    def span(self) -> tuple[float, float] | None:
        first, last = self._database.rows(
            "SELECT min((SELECT min(at) FROM strokes WHERE board_id = presses.board_id)),"
            " max((SELECT max(at) FROM strokes WHERE board_id = presses.board_id)) FROM presses"
        )[0]
        return None if first is None else (first, last)

    def thin_curves(self, after_id: int, before: float) -> int:
        """Thins one page of curves, after `after_id` and older than `before`. Gives how far it got."""
        reached = after_id
        sql = f"SELECT id, at FROM strokes WHERE id > ? ORDER BY id LIMIT {_PAGE_ROWS}"
        for stroke_id, at in self._database.rows(sql, (after_id,)):
            if at >= before:
                break
            reached = stroke_id
        if reached > after_id:
            self._database.change(
                "DELETE FROM curves WHERE stroke_id IN (SELECT id FROM strokes WHERE id > ? AND id <= ?"
                f" AND flags = '' AND stroke % {KEEP_ONE_CURVE_IN} != 1)",
                (after_id, reached),
            )
        return reached

    def _stream(
        self, board_id: str, life_id: int | None, at: float, until: float | None, newest_id: int
    ) -> Iterator[StoredStroke]:
        """A press's times never fall, so its time index is in stored order too."""
        clause, parameters = where(
            {"board_id = ?": board_id, "+life_id = ?": life_id, "at < ?": until, "+id <= ?": newest_id}
        )
        sql = f"SELECT {_COLUMNS} FROM strokes {clause} AND at >= ? AND +id > ? ORDER BY at, id LIMIT ?"
        last_id = 0
        while rows := self._database.rows(sql, (*parameters, at, last_id, _PAGE_ROWS)):
            yield from map(_stored, rows)
            at, last_id = rows[-1]["at"], rows[-1]["id"]

    def _boards(self) -> list[str]:
        return [row[0] for row in self._database.rows("SELECT board_id FROM presses")]

    def _narrowed(
        self, board_id: str | None, life_id: int | None, since: float | None, until: float | None
    ) -> tuple[str | None, float | None, float | None]:
        """A life lies within its press and its period, which the time index finds at once."""
        life = self._database.row("SELECT * FROM lives WHERE id = ?", (life_id,))
        if life is None:
            return board_id, since, until
        if life["ended_at"] is not None:
            until = min(life["ended_at"] + 1, float("inf") if until is None else until)
        return board_id or life["board_id"], max(life["started_at"], since or 0), until


def _stored(row: sqlite3.Row, curve: Curve | None = None) -> StoredStroke:
    stroke_id, board_id, life_id, job_crc, at, at_exact, *rest = row
    journal_id, record_id, boot, uptime_ms, number, state, flags, inverse, *numbers = rest
    stroke = Stroke(
        stroke=number,
        state=state,
        flags=tuple(flags.split()),
        inverse=json.loads(inverse) if inverse else {},
        curve=curve,
        **dict(zip(_NUMBERS, numbers, strict=False)),
    )
    return StoredStroke(
        stroke_id,
        board_id,
        life_id,
        job_crc,
        at,
        bool(at_exact),
        journal_id,
        record_id,
        boot,
        uptime_ms,
        stroke,
    )
