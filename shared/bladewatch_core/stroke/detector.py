"""Turns each finished descent into a Cut in physical units, and names what is wrong with a sensor."""

from bladewatch_core import codes
from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.stroke.cut import CURVE_POINTS, Cut
from bladewatch_core.stroke.kernel import COUNT_BIAS, FORCE_BIAS, SAMPLE_WORDS, Kernel
from bladewatch_core.stroke.landmarks import Descent

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Detector:
    """Feed `kernel.scan`; once `kernel.turned()`, call `close`. `sensors` is that part of the press's settings."""

    def __init__(self, sensors: "dict[str, Any]") -> None:
        self.kernel = Kernel(sensors)
        # For the descent under way, from whoever supplies the samples.
        self.flags = 0
        self._sensors = sensors
        self._zero = FORCE_BIAS
        self._gradual_exit = self._fades = False
        self._usual_height = 0
        self._usual_contact: int | None = None

    def expect(self, force_mn: "int | None", gradual_exit: bool) -> None:
        """The job's force is only a first idea of how small a load is no cut at all."""
        self._gradual_exit = gradual_exit
        self._usual_height = (force_mn or 0) * 1_000_000 // self._sensors["force_nn"]
        self._usual_contact = None
        if self._usual_height:
            self.kernel.watch_load(max(self._usual_height >> 1, 256))

    def force_mn(self) -> int:
        return self._millinewtons(self.kernel.force() - self._zero)

    def position_um(self) -> int:
        return self._position_um(self.kernel.travel())

    def fault(self, ring: "Any", end: int) -> int:
        """After a scan up to `end`."""
        kernel, sensors = self.kernel, self._sensors
        force = ring[end - SAMPLE_WORDS] - COUNT_BIAS
        position = ring[end - SAMPLE_WORDS + 1] - COUNT_BIAS
        if kernel.outside_samples() >= sensors["outside_samples"]:
            ranges = sensors["ranges"]
            if ranges[0] <= force <= ranges[1] and not ranges[2] <= position <= ranges[3]:
                return (
                    codes.FAULT_POSITION_OPEN_LOOP if position < ranges[2] else codes.FAULT_POSITION_SATURATED
                )
            if force > ranges[1] or ring[end - 1] - COUNT_BIAS > ranges[5]:
                return codes.FAULT_FORCE_SATURATED
            return codes.FAULT_FORCE_OPEN_LOOP
        # An unloaded 0-10 V sensor rests on a 12-bit converter's lowest code, while the position shows it alive.
        at_rest = force == 0 and position != 0 and sensors["position_step"] > 1
        if kernel.unchanged_samples() >= sensors["stuck_samples"] and not at_rest:
            return codes.FAULT_FORCE_STUCK
        return codes.FAULT_FORCE_WITHOUT_TRAVEL if kernel.load_pulses() >= 3 else codes.FAULT_NONE

    def close(self) -> "Cut | None":
        """None where the ram only jogged."""
        kernel = self.kernel
        count, unsound = kernel.take_descent()
        flags = self.flags | (codes.FLAG_SENSOR_FAULT if unsound else 0)
        self.flags = 0
        travels = kernel.travels
        if count < 4 or travels[count - 1] - travels[0] < 2 * kernel.least_turn():
            return None
        cut = self._measure(Descent(travels, kernel.forces, kernel.runs, count))
        if cut.flags & codes.FLAG_EMPTY and not flags & codes.FLAG_OVERLOAD:
            if self._usual_contact is not None and travels[count - 1] <= self._usual_contact:
                return None
            if self._micrometres(travels[count - 1] - travels[0]) < 1000:
                return None
        cut.flags |= flags
        return cut

    def _measure(self, descent: Descent) -> Cut:
        forces = descent.forces
        noise, least_turn = self.kernel.force_noise(), self.kernel.least_turn()
        top, fall, falls, highest = descent.largest_fall(6 * noise, least_turn >> 1)
        floor = min(forces[: top + 1])
        # Noise and ripple fall many times by about as much; a cut falls once, and far. A lay that breaks
        # ply by ply falls often too, but only once to the bottom.
        if falls > 2 * fall and min(fall, forces[top] - floor) > 30 * noise:
            falls = min(falls, 3 * descent.falls_under(forces[top] - fall + (fall >> 1)))
        least = max(falls // 5, 6 * noise, 32)
        height = max(forces[top] - floor, fall)
        if fall <= least or 3 * fall <= height or 10 * fall < self._usual_height:
            fall, top = 0, highest
            floor = min(forces[: top + 1])
            # Not counting what builds up once the ram stands on its end stop.
            height = descent.highest_before(descent.travels[descent.count - 1] - least_turn) - floor
        contact = descent.contact(top, floor) if 2 * (forces[top] - floor) > height > least else None
        peak = descent.peak(top, height)
        if not (fall and contact) and (height <= 2 * least or 3 * height < self._usual_height):
            cut = Cut(self._millinewtons(floor + height - self._zero))
            cut.flags = codes.FLAG_EMPTY
            return cut
        # Ringing may swing below the floor, which is no part of the cut's own fall.
        fall = fall if contact is None else min(fall, forces[top] - floor)
        fracture = self._fracture(descent, top, fall, contact) if fall else None
        return self._describe(descent, descent.travels[top], peak, contact, fracture)

    def _fracture(self, descent: Descent, top: int, fall: int, contact: "int | None") -> int:
        """Where the material breaks, or where the force has run out if it does not."""
        low = descent.forces[top] - fall
        if not self._gradual_exit:
            fracture = descent.fracture(top, fall)
            if contact is None:
                return fracture
            # Two limits, so that a borderline shape is not read one way and the other on alternate strokes.
            fading = descent.crossing(top, low + (fall >> 1)) - fracture
            self._fades = fading * (8 if self._fades else 5) > fracture - contact
            if not self._fades:
                return fracture
        return descent.crossing(top, low + (fall >> 4))

    def _describe(self, descent: Descent, top: int, peak: int, start: "int | None", end: "int | None") -> Cut:
        """`top`, `start` and `end` are the travels of peak, contact and fracture."""
        base, gain = self._zero, 0
        if start is not None:
            start, free, base, gain = descent.hold_down(start, top, end, self.kernel.force_noise())
            if self._sensors["net_of_travel"]:
                self._zero = free
        cut = Cut(self._millinewtons(peak - self._zero))
        cut.peak_um = self._position_um(top)
        height = peak - base
        if start is None:
            cut.flags |= codes.FLAG_NO_CONTACT
        else:
            height -= gain * (top - start) // (end - start) if end and gain else 0
            cut.contact_um = self._position_um(start)
            cut.indent_depth_um = self._depth_um(top - start, height)
        if end is None:
            cut.flags |= codes.FLAG_NO_FRACTURE
        else:
            cut.fracture_um = self._position_um(end)
        if start is not None and end is not None:
            cut.fracture_depth_um = self._depth_um(end - start, descent.mean(end, end) - base)
            mean_mn = self._millinewtons(descent.mean(start, end) - base - (gain >> 1))
            cut.work_uj = divide(mean_mn * self._micrometres(end - start), 1000)
            self._usual_height += (height - self._usual_height) >> (2 if self._usual_height else 0)
            self._usual_contact = start
            self.kernel.watch_load(base - FORCE_BIAS + (self._usual_height >> 1))
        cut.cut_force_mn = self._millinewtons(height)
        last = descent.travels[descent.count - 1]
        self._draw(cut, descent, start or descent.travels[0], end or last, peak, base + (gain >> 1))
        return cut

    def _draw(self, cut: Cut, descent: Descent, start: int, end: int, peak: int, base: int) -> None:
        margin = (end - start) // 6
        start = max(start - margin, descent.travels[0])
        end = min(end + margin, descent.travels[descent.count - 1])
        levels = descent.resample(start, end, CURVE_POINTS)
        zero = self._zero
        height = max(peak - zero, 1)
        cut.curve = bytes(
            [0 if each <= zero else 255 if each >= peak else (each - zero) * 255 // height for each in levels]
        )
        cut.curve_start_um = self._position_um(start)
        cut.curve_end_um = self._position_um(end)
        if cut.contact_um is not None:
            cut.plateau_mn = self._millinewtons(sum(levels[10:22]) // 12 - base)

    def _millinewtons(self, force: int) -> int:
        return divide(force * self._sensors["force_nn"], 1_000_000)

    def _micrometres(self, travel: int) -> int:
        return divide(travel * self._sensors["position_pm"], 1_000_000)

    def _position_um(self, travel: int) -> int:
        sensors = self._sensors
        shift = sensors["position_shift"]
        if sensors["reversed"]:
            travel = (2 * COUNT_BIAS - 1 >> shift) - travel
        return self._micrometres(travel - (sensors["position_zero"] + COUNT_BIAS >> shift))

    def _depth_um(self, travel: int, force: int) -> int:
        stiffness = self._sensors["stiffness_n_per_mm"]
        return max(
            self._micrometres(travel) - (self._millinewtons(force) // stiffness if stiffness else 0), 0
        )
