"""The main loop: samples first, then the outputs, then the host, and flash only between strokes."""

import gc
import time
from binascii import crc32

from bladewatch_core import codes
from bladewatch_core.protocol import messages
from bladewatch_firmware import panel, storage
from bladewatch_firmware.conversation import Conversation
from bladewatch_firmware.sensing import Sensing
from bladewatch_firmware.station import Station, settings_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_firmware.service import TestBench


class Board:
    def __init__(self, reset_cause: int) -> None:
        self.sensing: Sensing | None = None
        self.press_crc: int | None = None
        self.test: TestBench | None = None
        self.station = Station(reset_cause)
        self.conversation = Conversation(self)
        self._clock_ms = time.ticks_ms()
        # As of the last collection; 0 asks for one. At any other time garbage would hide the figure.
        self.free_heap_bytes = 0
        self._busy_us = self._load_ms = 0

    def load_press(self) -> None:
        document = storage.read_document(messages.DOCUMENT_PRESS)
        try:
            self.take_press(document or b"")
        except (ValueError, KeyError, TypeError, OSError, ImportError, AttributeError):
            # None yet, or one that this chip cannot serve: stay reachable, so that the host can send another.
            self.halt()

    def take_press(self, document: bytes) -> None:
        self.halt()
        gc.collect()
        self.sensing = Sensing(settings_of(document), self.station)
        self.press_crc = crc32(document)
        self.free_heap_bytes = 0

    def halt(self) -> None:
        if self.sensing:
            self.sensing.panel.make_safe()
            self.sensing.sampler.stop()
        self.sensing = self.press_crc = self.test = None

    def step(self) -> None:
        now_ms, began_us = time.ticks_ms(), time.ticks_us()
        elapsed_ms = time.ticks_diff(now_ms, self._clock_ms)
        self._clock_ms = now_ms
        station, sensing = self.station, self.sensing
        station.uptime_ms += elapsed_ms
        stroke_ended = False
        if sensing:
            stroke_ended = sensing.step(elapsed_ms)
            self._work_panel(sensing, elapsed_ms)
        self.conversation.step(elapsed_ms)
        if stroke_ended or self.free_heap_bytes == 0:
            gc.collect()
            self.free_heap_bytes = gc.mem_free()
        if self._is_between_strokes(stroke_ended) and station.save_is_due():
            station.save()
        self._load_ms = min(self._load_ms + elapsed_ms, 60_000)
        if self._load_ms < 60_000:
            self._busy_us += time.ticks_diff(time.ticks_us(), began_us)

    def state(self) -> int:
        return self.station.state() if self.sensing else codes.STATE_FAULT

    def fault(self) -> int:
        return self.station.fault() if self.sensing else codes.FAULT_NO_PRESS

    def permit(self) -> int:
        return int(self.sensing.panel.permit) if self.sensing else 0

    def scale(self) -> "tuple[int, int] | None":
        """What one step of force and of travel stands for."""
        return (
            (self.sensing.sensors["force_nn"], self.sensing.sensors["position_pm"]) if self.sensing else None
        )

    def is_cutting(self) -> bool:
        sensing = self.sensing
        return bool(
            sensing
            and sensing.panel.permit
            and sensing.detector.kernel.descending()
            and not sensing.is_resting()
        )

    def reset(self, token: "int | None" = None) -> None:
        self.station.set_trip(codes.TRIP_NONE, token)
        self.station.count_unjudged(0)
        if self.sensing and self.station.sensor_fault:
            self.sensing.restart()

    def new_blade(self, edge_nm: "int | None", token: "int | None" = None) -> None:
        self.station.new_blade(edge_nm, token)
        if self.sensing:
            self.sensing.follow_job()

    def take_load_pct(self) -> int:
        """Time in the main loop since the last call, plus time reading the sensors."""
        load_pct = self._busy_us // (10 * self._load_ms + 1)
        self._busy_us = self._load_ms = 0
        if self.sensing:
            load_pct += self.sensing.sampler.read_us * self.sensing.sampler.rate_hz // 10_000
        return min(load_pct, 100)

    def _work_panel(self, sensing: Sensing, elapsed_ms: int) -> None:
        station = self.station
        # Test mode holds the press, so it must not outlive the host that asked for it.
        if self.test and not self.conversation.line.has_host():
            self.test = None
        sensing.panel.allow(sensing.proven and station.may_run() and not self.test)
        sensing.panel.show(station.state(), station.trip, self.test is not None, station.uptime_ms)
        gesture = sensing.panel.read_button(elapsed_ms)
        # Whoever holds the button on a stopped press wants it to run, not to lose the blade's wear.
        if gesture == panel.HELD and not (station.trip or station.sensor_fault or self.test):
            self.new_blade(None)
        elif gesture:
            self.reset()

    def _is_between_strokes(self, stroke_ended: bool) -> bool:
        """A save stops sampling. The return stroke hides it best; so does a ram that is held, or at rest."""
        if stroke_ended or not self.sensing or self.sensing.is_resting():
            return True
        return self.station.must_save and not self.is_cutting()
