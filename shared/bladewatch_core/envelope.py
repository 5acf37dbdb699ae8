"""The learned envelope around the force-travel curve: it catches a gross fault on the stroke where it happens.

It follows slow wear, and is wide enough for a change of lot. Small lasting changes are the tracker's work.
"""

from bladewatch_core import codes
from bladewatch_core.protocol import messages

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_core.stroke.cut import Cut

# Points at even steps from contact; a normal cut ends at _NORMAL_END, so that a longer one shows.
_POINTS = 20
_NORMAL_END = 12
_TEACH_STROKES = 8
# An operator who runs on through this many strokes outside has a new normal.
_STROKES_TO_RELEARN = 4


class Envelope:
    def __init__(self, saved: "list[int] | None" = None) -> None:
        saved = saved or [0] * 5
        self._taught, self._outside, self._lead_um, self._length_um, self._scatter_mn = saved[:5]
        self._normal_mn = saved[5:]
        self._has_cut = False

    def dump(self) -> "list[int]":
        return [
            self._taught,
            self._outside,
            self._lead_um,
            self._length_um,
            self._scatter_mn,
        ] + self._normal_mn

    def check(self, cut: "Cut") -> int:
        """Learns from a sound stroke; returns the TRIP code of an unsound one."""
        taught = self._taught >= _TEACH_STROKES
        if cut.flags & codes.FLAG_LOST_SAMPLES:
            # A hole spoils the shape, but it cannot raise the peak.
            return (
                codes.TRIP_DOUBLE_SHEET
                if taught and 5 * cut.peak_mn > 8 * max(self._normal_mn)
                else codes.TRIP_NONE
            )
        if cut.flags & codes.FLAG_EMPTY:
            # Until a cut has shown where the material lies, a jog looks the same.
            return codes.TRIP_MISSING_PART if taught and self._has_cut else codes.TRIP_NONE
        self._has_cut = True
        if cut.contact_um is None or not cut.curve:
            return codes.TRIP_NONE
        end_um = cut.curve_end_um if cut.fracture_um is None else cut.fracture_um
        length_um = abs((end_um or 0) - cut.contact_um)
        contact_um, flank_um = abs(cut.contact_um - (cut.curve_start_um or 0)), _flank_um(cut)
        if not self._taught:
            self._lead_um, self._length_um = flank_um - contact_um, length_um
        # Curves are laid over each other by their flanks, which noise moves far less than it moves the contact.
        forces_mn = _sample(cut, flank_um - self._lead_um, self._length_um)
        trip = self._compare(forces_mn) if taught else codes.TRIP_NONE
        self._outside = self._outside + 1 if trip else 0
        if self._outside >= _STROKES_TO_RELEARN:
            self._taught = self._outside = 0
        elif not trip:
            self._learn(forces_mn)
            self._lead_um += (flank_um - contact_um - self._lead_um) // self._taught
            self._length_um += (length_um - self._length_um) // self._taught
        return trip

    def bounds(self) -> "messages.Envelope | None":
        if self._taught < _TEACH_STROKES:
            return None
        lower, upper = zip(*[self._bounds_mn(at, self._slack_mn()) for at in range(_POINTS)])
        scale_mn = max(max(upper), 1)
        return messages.Envelope(
            scale_mn,
            0,
            self._length_um * (_POINTS - 1) // _NORMAL_END,
            bytes([max(each, 0) * 255 // scale_mn for each in lower]),
            bytes([max(each, 0) * 255 // scale_mn for each in upper]),
        )

    def _compare(self, forces_mn: "list[int]") -> int:
        normal, slack = self._normal_mn, self._slack_mn()
        outside = 0
        for at in range(_POINTS):
            force = forces_mn[at]
            # Most points lie so close to their own normal that the neighbours need no look.
            if abs(force - normal[at]) > slack + (normal[at] >> 2):
                lower, upper = self._bounds_mn(at, slack)
                outside += not lower <= force <= upper
        if outside < 3:
            return codes.TRIP_NONE
        return (
            codes.TRIP_DOUBLE_SHEET
            if 5 * sum(forces_mn) > 7 * sum(self._normal_mn)
            else codes.TRIP_BROKEN_TOOL
        )

    def _slack_mn(self) -> int:
        return 3 * self._scatter_mn + (max(self._normal_mn) >> 4)

    def _bounds_mn(self, at: int, slack: int) -> "tuple[int, int]":
        # Two neighbours each way, since the steep flanks move from stroke to stroke.
        near = self._normal_mn[at - 2 if at > 2 else 0 : at + 3]
        return (min(near) * 11 >> 4) - slack, (max(near) * 21 >> 4) + slack

    def _learn(self, forces_mn: "list[int]") -> None:
        self._taught = min(self._taught + 1, _TEACH_STROKES)
        weight = min(self._taught, 4)
        if weight == 1:
            self._normal_mn, self._scatter_mn = forces_mn, 0
        normal = self._normal_mn
        distance = 0
        for at in range(_POINTS):
            step = forces_mn[at] - normal[at]
            distance += abs(step)
            normal[at] += step // weight
        self._scatter_mn += (distance // _POINTS - self._scatter_mn) // self._taught


def _width_um(cut: "Cut") -> int:
    return abs((cut.curve_end_um or 0) - (cut.curve_start_um or 0)) or 1


def _flank_um(cut: "Cut") -> int:
    """How far into its curve the cut has a quarter of its force."""
    curve = cut.curve
    level = 255 - 191 * cut.cut_force_mn // max(cut.peak_mn, cut.cut_force_mn, 1)
    at = 0
    while at < len(curve) - 1 and curve[at] < level:
        at += 1
    return at * _width_um(cut) // (len(curve) - 1)


def _sample(cut: "Cut", start_um: int, normal_length_um: int) -> "list[int]":
    """The cut's curve at the envelope's points; beyond its ends, only the hold-down's load is left."""
    curve, width_um = cut.curve, _width_um(cut)
    last = len(curve) - 1
    place = (start_um * last << 8) // width_um + 128
    step = (normal_length_um * last << 8) // (width_um * _NORMAL_END)
    level_mn = cut.peak_mn // 255 + 1
    base_mn = cut.peak_mn - cut.cut_force_mn
    places = [place + at * step >> 8 for at in range(_POINTS)]
    return [curve[at] * level_mn if 0 <= at <= last else base_mn for at in places]
