"""Enters one board's words in the database: each record exactly once, with all that follows from it."""

import math
import time
from dataclasses import replace

from bladewatch.board.documents import document_toml
from bladewatch.names import name_of
from bladewatch.shop import mounts
from bladewatch.shop.alarm_rules import Alarming
from bladewatch.shop.checker import Checked, Checker
from bladewatch.shop.forecaster import Forecaster
from bladewatch.shop.news import Listener, Notice, PressForecast
from bladewatch.shop.sighting import Sighting
from bladewatch.store.rows import Action, Life, StoredStroke
from bladewatch.store.store import Store
from bladewatch.strokes import from_board, scaled
from bladewatch_core import codes
from bladewatch_core.protocol import messages
from bladewatch_core.protocol.packing import unpack

_FLAG_EVENTS = {
    "lot_change": "lot_detected",
    "chipped_or_wrong_material": "chipped_or_wrong_material",
    "blade_may_be_new": "blade_may_be_new",
}
_UNASKED_RESETS = (messages.RESET_WATCHDOG, messages.RESET_CRASH)
# A time that had to be moved further than this, to keep a press's strokes in order, is not known.
_TIME_SLACK_S = 5.0


class Ledger:
    """Call it inside a transaction, and hold back what it tells until that has been committed.

    After a rollback, make a new one: it remembers what it has written.
    """

    def __init__(self, store: Store, board_id: str, tell: Listener) -> None:
        self._store = store
        self._board_id = board_id
        self._tell = tell
        self._alarming = Alarming(store, board_id, tell)
        self._forecaster = Forecaster(store)
        self._checkers: dict[int, Checker] = {}
        self.sighting: Sighting | None = None

    def note(self, sighting: Sighting) -> None:
        """Before the records that came with it."""
        store, board_id, status, known = self._store, self._board_id, sighting.status, self.sighting
        if known is None or known.setup() != sighting.setup():
            for document in sighting.job_documents:
                store.jobs.add(document)
            identity = sighting.identity
            firmware, runtime, chip = (
                (text or b"").decode(errors="replace")
                for text in (identity.firmware, identity.runtime, identity.chip)
            )
            press_toml = document_toml(sighting.press_document)
            store.presses.describe(board_id, firmware, runtime, chip, press_toml, status.job_crc or None)
        if known is None or known.envelope != sighting.envelope:
            store.presses.set_envelope(board_id, sighting.envelope)
        store.presses.set_live(board_id, sighting.live)
        store.journals.set_clock(board_id, status.journal_id, status.boot, sighting.started_at)
        self.sighting = sighting

    def note_link(self, is_lost: bool) -> None:
        self._alarming.hold(time.time(), link_lost="" if is_lost else None)

    def settle(self) -> None:
        """After the records: where none are left, the board's status has the last word."""
        sighting = self.sighting
        if sighting and sighting.caught_up and not sighting.live.test_mode:
            now = self._in_order(time.time())
            self._life(sighting.status.journal_id, sighting.status.blade or 0, now)
            self._alarming.after_status(sighting.live, now)

    def enter(self, record: messages.Record) -> StoredStroke | None:
        """The stroke, if the record is one and is not stored yet."""
        position = self._store.journals.position(self._board_id, record.journal_id)
        if position is not None and record.record_id <= position:
            return None
        self._store.journals.advance(self._board_id, record.journal_id, record.record_id)
        missing = 0 if position is None else record.record_id - position - 1
        try:
            message = unpack(record.body)
        except ValueError:
            message, missing = None, missing + 1
        if isinstance(message, messages.Stroke) and not message.flags & codes.FLAG_TEST_MODE:
            return self._enter_stroke(record, message, missing)
        if isinstance(message, messages.Event):
            self._enter_event(record, message, missing)
        else:
            self._report_gap(missing, self._in_order(time.time()))
        return None

    def forecast(self, stored: StoredStroke, at_once: bool = False, checks_verdict: bool = True) -> None:
        """After `stored`, if one is due."""
        job, life = self._store.jobs.load(stored.job_crc), self._store.blades.life(stored.life_id)
        if job is None or life is None or self.sighting is None:
            return
        status = self.sighting.status
        behind = status.strokes - life.strokes if status.blade == life.number else math.inf
        if not (at_once or self._forecaster.is_due(stored, behind)):
            return
        try:
            forecast = self._forecaster.forecast(job, life, stored)
        except (ArithmeticError, ValueError) as error:
            # The board would resend this stroke for ever, and nothing after it would be stored.
            self._tell(Notice(f"No forecast after stroke {stored.stroke.stroke}: {error}"))
            return
        self._store.forecasts.put(life.id, forecast, stored.at)
        self._tell(PressForecast(self._board_id, stored.at, forecast))
        if checks_verdict:
            risk = job.wear.accepted_risk_pct / 100
            self._alarming.after_forecast(stored.stroke.state, forecast.p_past_limit, risk, stored.at)

    def _enter_stroke(self, record: messages.Record, message: messages.Stroke, missing: int) -> StoredStroke:
        at, at_exact = self._time_of(record, message)
        self._report_gap(missing or self._lost_before_boot(message), at)
        life = self._life(record.journal_id, message.blade, at)
        checked = self._check(message)
        stroke, job_crc = checked.stroke, message.job_crc or None
        where = (record.journal_id, record.record_id, message.boot, message.uptime_ms)
        stored = self._store.strokes.add(
            StoredStroke(0, self._board_id, life.id, job_crc, at, at_exact, *where, stroke)
        )
        estimate = {} if stroke.wear_pct is None else {"wear_pct": stroke.wear_pct, "edge_um": stroke.edge_um}
        self._store.blades.update_life(
            life.id, strokes=stroke.stroke, state=stroke.state, job_crc=job_crc, **estimate
        )
        self._tell(stored)
        for flag in stroke.flags:
            if flag in _FLAG_EVENTS:
                self._add_event(replace(life, strokes=stroke.stroke), at, _FLAG_EVENTS[flag])
        self._alarming.after_stroke(checked, at)
        return stored

    def _lost_before_boot(self, message: messages.Stroke) -> int:
        """Record ids always skip at a boot, so there only the blade's count can show a loss."""
        life = self._store.blades.mounted(self._board_id)
        if life is None or life.number != message.blade or not 0 < life.strokes < message.stroke - 1:
            return 0
        is_new_run = self._store.strokes.recent(self._board_id, 1)[0].boot != message.boot
        return message.stroke - 1 - life.strokes if is_new_run else 0

    def _check(self, message: messages.Stroke) -> Checked:
        if message.job_crc not in self._checkers:
            job = self._store.jobs.load(message.job_crc)
            if job is None:
                return Checked(from_board(message), {})
            self._checkers[message.job_crc] = Checker(job)
        return self._checkers[message.job_crc].check(message)

    def _enter_event(self, record: messages.Record, event: messages.Event, missing: int) -> None:
        at, _ = self._time_of(record, event)
        asked = self._store.actions.by_token(self._board_id, event.token) if event.token else None
        if asked and asked.state == "unsure":
            self._store.actions.finish(asked.id, "done", "The board's journal shows that it was carried out.")
        self._forecaster.hasten()
        if event.event != messages.EVENT_BOOT:
            self._report_gap(missing, at)
        if event.event == messages.EVENT_NEW_BLADE:
            edge_um = scaled(event.value, 1e3)
            self._change_blade(record.journal_id, event.blade, at, edge_um, asked.action if asked else None)
        else:
            self._enter_happening(self._life(record.journal_id, event.blade or 0, at), event, at)

    def _enter_happening(self, life: Life, event: messages.Event, at: float) -> None:
        has_cut, life = bool(life.strokes), replace(life, strokes=event.stroke or life.strokes)
        match event.event:
            case messages.EVENT_BOOT:
                self._add_event(life, at, "boot", detail=name_of("RESET", event.value or 0))
                if event.value in _UNASKED_RESETS:
                    self._alarming.raise_("board_reset", at, name_of("RESET", event.value))
            case messages.EVENT_NEW_LOT:
                self._add_event(life, at, "lot")
            case messages.EVENT_INSPECTION:
                self._enter_inspection(life, event.value / 1e3, at)
            case messages.EVENT_JOB:
                job = self._store.jobs.get(event.value)
                self._add_event(life, at, "job", event.value, job.name if job else "")
                self._alarming.clear("model_mismatch", at)
                if not has_cut:
                    self._store.blades.update_life(life.id, job_crc=event.value)
            case messages.EVENT_FAULT | messages.EVENT_TRIP:
                kind = name_of("EVENT", event.event)
                cause = name_of(kind.upper(), event.value or 0)
                self._add_event(life, at, kind, detail=cause)
                self._alarming.hold(at, **{kind: cause if event.value else None})
            case _:
                self._add_event(life, at, name_of("EVENT", event.event), event.value)

    def _enter_inspection(self, life: Life, edge_um: float, at: float) -> None:
        self._add_event(life, at, "inspection", edge_um)
        mounts.correct_by_inspection(self._store, life, edge_um)
        for stored in self._store.strokes.history(life.id, points=1):
            # That stroke's verdict was given before the board knew of the measurement.
            self.forecast(stored, at_once=True, checks_verdict=False)
        self._forecaster.hasten()

    def _life(self, journal_id: int, number: int, at: float) -> Life:
        life = self._store.blades.mounted(self._board_id)
        if life and (life.journal_id, life.number) == (journal_id, number):
            return life
        return self._change_blade(journal_id, number, at)

    def _change_blade(
        self,
        journal_id: int,
        number: int,
        at: float,
        edge_um: float | None = None,
        asked: Action | None = None,
    ) -> Life:
        life, events = mounts.change_blade(
            self._store, self._board_id, journal_id, number, at, edge_um, asked
        )
        for event in events:
            self._tell(event)
        self._alarming.after_blade_change(at)
        return life

    def _report_gap(self, missing: int, at: float) -> None:
        if missing > 0 and (life := self._store.blades.mounted(self._board_id)):
            self._add_event(life, at, "gap", missing)
            self._alarming.raise_("gap", at)

    def _add_event(
        self, life: Life, at: float, kind: str, value: float | None = None, detail: str = ""
    ) -> None:
        self._tell(mounts.add_event(self._store, life, at, kind, value, detail))

    def _time_of(
        self, record: messages.Record, message: messages.Stroke | messages.Event
    ) -> tuple[float, bool]:
        now = time.time()
        at, is_exact = self._store.journals.time_of(
            self._board_id, record.journal_id, message.boot, message.uptime_ms
        )
        at = now if at is None else min(at, now)
        in_order = self._in_order(at)
        return in_order, is_exact and in_order - at < _TIME_SLACK_S

    def _in_order(self, at: float) -> float:
        """The computer's clock may be set back; a press's times never fall."""
        life = self._store.blades.mounted(self._board_id)
        return max(at, self._store.strokes.newest_of(self._board_id)[1], life.started_at if life else 0)
