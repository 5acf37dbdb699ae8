"""Carries samples from the ring through the detector, and hands the station its cuts and sensor faults."""

from bladewatch_core import codes
from bladewatch_core.stroke.detector import Detector
from bladewatch_core.viper import const
from bladewatch_firmware.panel import Panel
from bladewatch_firmware.sampler import Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from bladewatch_firmware.station import Station

# Longer than any check needs to see a dead sensor, bar a stuck 12-bit one.
_PROVING_MS = const(300)
_RETRY_MS = const(1000)
_SILENT_MS = const(200)
# A ram that has stood this long is at rest, wherever it is.
_REST_MS = const(3000)


class Sensing:
    def __init__(self, press: "dict[str, Any]", station: "Station") -> None:
        self.panel = Panel(press)
        self.sampler = Sampler(press, self.panel.stop_press)
        self.sensors = press["sensors"]
        self.detector = Detector(self.sensors)
        self._station = station
        # Sensors may get their power later than the board: until they have worked once, a fault does not latch.
        self._worked = False
        self._rested_ms = self._rest_travel = 0
        self.follow_job()
        self.restart()

    def follow_job(self) -> None:
        watch = self._station.watch
        if watch:
            self.detector.expect(watch.process.expected_force_mn, watch.process.gradual_exit)

    def restart(self) -> None:
        """The fault stands until the sensors have proved sound again."""
        self.proven = False
        self._proving_ms = self._silent_ms = 0
        self.detector.kernel.forget_faults()
        self.sampler.start()

    def step(self, elapsed_ms: int) -> bool:
        """Whether a stroke ended."""
        sampler, detector, station = self.sampler, self.detector, self._station
        kernel = detector.kernel
        had_hole, was_resting = detector.flags & codes.FLAG_LOST_SAMPLES, self.is_resting()
        if sampler.count_lost():
            detector.flags |= codes.FLAG_LOST_SAMPLES
        if sampler.take_overload():
            detector.flags |= codes.FLAG_OVERLOAD
            station.set_trip(codes.TRIP_OVERLOAD)
        has_samples = sampler.block_start() != sampler.block_end()
        self._silent_ms = 0 if has_samples else min(self._silent_ms + min(elapsed_ms, 20), _SILENT_MS)
        fault = sampler.fault() or (codes.FAULT_CONVERTER_SILENT if self._silent_ms == _SILENT_MS else 0)
        if fault:
            detector.flags |= codes.FLAG_SENSOR_FAULT
        ended = False
        # Twice, for when the unread samples run round the ring's end.
        for _ in range(2):
            at, end = sampler.block_start(), sampler.block_end()
            while at < end:
                at = kernel.scan(sampler.ring, at, end)
                sampler.release(at)
                fault = fault or detector.fault(sampler.ring, at)
                if kernel.turned():
                    cut = detector.close()
                    if cut:
                        station.take_cut(cut)
                        ended = True
        if abs(kernel.travel() - self._rest_travel) > kernel.least_turn():
            self._rest_travel, self._rested_ms = kernel.travel(), 0
        else:
            self._rested_ms = min(self._rested_ms + elapsed_ms, _REST_MS)
        if not kernel.descending():
            detector.flags = 0
        elif was_resting and self.is_resting() and not had_hole:
            # Nothing happened in the gap: a ram that has sagged a little must not spoil its next stroke.
            detector.flags &= ~codes.FLAG_LOST_SAMPLES
        self._weigh(fault, elapsed_ms)
        return ended

    def is_resting(self) -> bool:
        """Still, and not standing in a cut under load."""
        kernel = self.detector.kernel
        return self._rested_ms == _REST_MS and not (
            self.panel.permit and kernel.descending() and kernel.loaded()
        )

    def _weigh(self, fault: int, elapsed_ms: int) -> None:
        station = self._station
        if self.proven:
            if fault and not station.sensor_fault:
                station.set_sensor_fault(fault)
            return
        self._proving_ms += min(elapsed_ms, 20)
        if fault:
            station.set_sensor_fault(station.sensor_fault or fault)
            self.proven = self._worked
            if self._proving_ms >= _RETRY_MS:
                self.restart()
        elif self._proving_ms >= _PROVING_MS:
            self.proven = self._worked = True
            station.set_sensor_fault(codes.FAULT_NONE)
