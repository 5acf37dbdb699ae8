"""Publishes states, strokes and alarms to a plant's broker.

It reads them from the database behind a bookmark, so an outage or a restart delays them and loses none.
"""

import json
import secrets
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self

from bladewatch.plant.broker import Broker
from bladewatch.shop.floor import Floor
from bladewatch.shop.news import Listener, Notice
from bladewatch.store.database import StorageError
from bladewatch.store.rows import PressView, iso_time

_TICK_S = 0.25
_BATCH = 200
_KEEPALIVE_S = 15
_LONGEST_RETRY_S = 15
_BOOKMARK_EVERY_S = 2.0
_LAST_DELIVERY_S = 5.0
_AT_LEAST_ONCE = 1


class Publisher:
    """Runs while it is entered. For a broker that is new to the database, it starts at the present."""

    def __init__(self, floor: Floor, broker: Broker, tell: Listener) -> None:
        self._floor, self._store = floor, floor.store
        self._broker = broker
        self._tell = tell
        self._monitor_id = f"{self._remembered('monitor id', secrets.randbits(48)):012x}"
        self._status_topic = f"{broker.prefix}/monitors/{self._monitor_id}"
        self._bookmarks = {kind: f"mqtt {broker}/{broker.prefix} {kind}" for kind in ("stroke", "alarm")}
        self._reached = {
            "stroke": self._remembered(self._bookmarks["stroke"], self._store.strokes.newest_id()),
            "alarm": self._remembered(self._bookmarks["alarm"], self._store.alarms.revision()),
        }
        self._saved, self._saved_at = dict(self._reached), 0.0
        self._retained: dict[str, Mapping[str, object]] = {}
        self._sent: set[int] = set()
        self._confirmed: set[int] = set()
        self._trouble: str | None = None
        self._progress = threading.Event()
        self._stopping = threading.Event()
        self._give_up_at = float("inf")
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)
        self._client = broker.client(f"bladewatch{self._monitor_id}")

    def __enter__(self) -> Self:
        client = self._client
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: self._report(f"it cannot be reached ({sys.exception()})")
        client.on_disconnect = self._on_disconnect
        client.on_publish = self._on_publish
        client.will_set(self._status_topic, json.dumps(self._status(False)), _AT_LEAST_ONCE, retain=True)
        client.max_inflight_messages_set(_BATCH)
        client.reconnect_delay_set(1, _LONGEST_RETRY_S)
        client.connect_async(self._broker.host, self._broker.port, _KEEPALIVE_S)
        client.loop_start()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._give_up_at = time.monotonic() + (0 if self._trouble else _LAST_DELIVERY_S)
        self._stopping.set()
        self._thread.join()
        if self._reached["stroke"] < self._store.strokes.newest_id():
            self._tell(Notice("Some strokes have not reached the broker. The next run will send them."))
        self._client.disconnect()
        self._client.loop_stop()

    def _run(self) -> None:
        while time.monotonic() < self._give_up_at:
            is_last = self._stopping.is_set()
            if not self._client.is_connected():
                time.sleep(_TICK_S)
                continue
            is_level = True
            with suppress(StorageError):
                is_level = self._publish_round()
            if is_level and is_last:
                break
            self._save_bookmarks(_BOOKMARK_EVERY_S)
            self._stopping.wait(_TICK_S if is_level else 0)
        self._save_bookmarks(0)
        if self._client.is_connected():
            # A clean goodbye cancels the last will.
            self._publish(self._status_topic, self._status(False), retain=True)
            self._await_confirmations()

    def _publish_round(self) -> bool:
        """True if nothing older is waiting."""
        prefix = self._broker.prefix
        self._retain(self._status_topic, self._status(True))
        presses = self._floor.presses()
        names = {press.board_id: press.name for press in presses}
        for press in presses:
            if self._floor.has_followed(press.board_id):
                self._retain(f"{prefix}/presses/{press.board_id}/state", self._state(press))
        alarms = self._store.alarms.changed_since(self._reached["alarm"], _BATCH)
        for alarm in alarms:
            owner = f"{prefix}/presses/{alarm.board_id}" if alarm.board_id else self._status_topic
            self._publish(f"{owner}/alarm", alarm.as_json() | {"press": names.get(alarm.board_id or "")})
        strokes = self._store.strokes.after(self._reached["stroke"], _BATCH)
        for stored in strokes:
            body = stored.as_json() | {"press": names.get(stored.board_id)}
            self._publish(f"{prefix}/presses/{stored.board_id}/stroke", body)
        if self._await_confirmations():
            self._reached["alarm"] = alarms[-1].revision if alarms else self._reached["alarm"]
            self._reached["stroke"] = strokes[-1].id if strokes else self._reached["stroke"]
        return len(alarms) < _BATCH and len(strokes) < _BATCH

    def _status(self, is_online: bool) -> dict[str, object]:
        fault = self._floor.storage_fault if is_online else None
        return {"type": "monitor", "monitor": self._monitor_id, "online": is_online, "storage_fault": fault}

    def _state(self, press: PressView) -> dict[str, object]:
        live, life, forecast = press.live, press.life, press.forecast
        return {
            "type": "state",
            "board": press.board_id,
            "press": press.name,
            "monitor": self._monitor_id,
            "simulated": press.simulated,
            "state": press.state,
            **{name: getattr(live, name) for name in ("linked", "fault", "trip", "permit", "test_mode")},
            "job": press.job and press.job.name,
            "blade": life and life.blade_name,
            "strokes": life and life.strokes,
            "wear_pct": life and life.wear_pct,
            "edge_um": life and life.edge_um,
            "remaining": forecast and forecast.remaining.as_json(),
            "remaining_hours": forecast and forecast.remaining_hours.as_json(),
            "p_past_limit": forecast and forecast.p_past_limit,
            "alarms": [alarm.kind for alarm in press.alarms],
            "last_stroke_time": press.last and iso_time(press.last.at),
        }

    def _retain(self, topic: str, body: Mapping[str, object]) -> None:
        if self._retained.get(topic) != body:
            self._retained[topic] = body
            self._publish(topic, body, retain=True)

    def _publish(self, topic: str, body: Mapping[str, object], retain: bool = False) -> None:
        self._sent.add(self._client.publish(topic, json.dumps(body), _AT_LEAST_ONCE, retain).mid)

    def _await_confirmations(self) -> bool:
        """The client itself sends again, after a reconnection, whatever the broker has not confirmed."""
        while not self._confirmed.issuperset(self._sent):
            if time.monotonic() > self._give_up_at:
                return False
            self._progress.wait(_TICK_S)
            self._progress.clear()
        self._sent.clear()
        self._confirmed.clear()
        return True

    def _remembered(self, name: str, first: int) -> int:
        position = self._store.bookmark(name)
        if position is None:
            self._store.set_bookmark(name, first)
        return first if position is None else position

    def _save_bookmarks(self, after_s: float) -> None:
        if self._reached != self._saved and time.monotonic() >= self._saved_at + after_s:
            self._saved_at = time.monotonic()
            with suppress(StorageError):
                with self._store.transaction():
                    for kind, position in self._reached.items():
                        self._store.set_bookmark(self._bookmarks[kind], position)
                self._saved = dict(self._reached)

    def _on_connect(self, _client: object, _data: object, _flags: object, reason: Any, _more: object) -> None:
        if reason.is_failure:
            self._report(f"it refuses the connection ({reason}). Check the user name and password")
        else:
            # The broker may have restarted, and lost what it had retained.
            self._retained.clear()
            self._trouble = None
            self._tell(Notice(f"Publishing to {self._broker} under {self._broker.prefix}/."))

    def _on_disconnect(self, *_: object) -> None:
        if not (self._stopping.is_set() or self._trouble):
            self._report("the connection was closed")

    def _on_publish(self, _client: object, _data: object, mid: int, *_: object) -> None:
        self._confirmed.add(mid)
        self._progress.set()

    def _report(self, trouble: str) -> None:
        if trouble != self._trouble:
            self._trouble = trouble
            self._tell(Notice(f"MQTT broker {self._broker}: {trouble}. Recording goes on; it will catch up."))
