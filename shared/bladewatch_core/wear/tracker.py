"""From one signal a stroke to the blade's wear, how sure that is, and the state that follows.

Edges are in nanometres. A job that knows no edge runs on a made-up scale, which is never shown.
"""

from bladewatch_core import codes
from bladewatch_core.fixed.arithmetic import isqrt
from bladewatch_core.wear.blade import Blade
from bladewatch_core.wear.filter import LOT, SHARP
from bladewatch_core.wear.gate import LASTING, Gate
from bladewatch_core.wear.kalman import ONE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MILLION = 1000000
_FORMAT = 1


class Tracker:
    """`settings` come from the host's `wear_settings`; `saved` is what `dump` gave."""

    def __init__(self, settings: "dict[str, Any]", saved: "list[Any] | None" = None) -> None:
        self._job = settings
        self.new_blade(None)
        if saved:
            if saved[0] != _FORMAT:
                raise ValueError("unknown wear format")
            self.strokes, self.state, self._start, self._inspected, self._total, self._count = saved[1:7]
            self._blade = Blade(settings, saved[7:46])
            self._gate = Gate(*saved[47 : 47 + saved[46]])
            self._read()

    def dump(self) -> "list[Any]":
        """A later release may add numbers at the end."""
        gate = [self._gate.level, self._gate.scatter] + self._gate.held
        own = [_FORMAT, self.strokes, self.state, self._start, self._inspected, self._total, self._count]
        return own + self._blade.dump() + [len(gate)] + gate

    def new_blade(self, edge_nm: "int | None" = None) -> None:
        self.strokes = 0
        self.state = codes.STATE_LEARNING
        self._start = self._job["new"]
        self._blade = Blade(self._job)
        self._restart(self._start, self._job["new_sd"])
        if edge_nm is not None:
            self.inspect(edge_nm)

    def change_job(self, settings: "dict[str, Any]") -> None:
        old, edge, sd = self._job, self._now(), self._sd * 12 // 13
        room, scale = settings["limit"] - settings["new"], (settings["rise"] << 24) // old["rise"]
        if old["edges"] and settings["edges"]:
            scale = scale * (old["limit"] - old["new"]) // room
        else:
            # With no edge to go by, the share of the allowed wear carries over.
            old_room = self._room()
            edge = settings["new"] + (edge - self._start) * room // old_room
            sd = sd * room // old_room
            self._start = settings["new"]
        self._job = self._blade.job = settings
        self._start_at(self._start)
        self._restart(edge, sd, scale)
        if settings != old:
            self.state = min(self.state, codes.STATE_OK)
        self._judge()

    def new_lot(self) -> None:
        self._close(self.strokes)
        for belief in self._blade.beliefs:
            belief.forget(LOT, self._job["lot_sd"])

    def inspect(self, edge_nm: int) -> None:
        """Ignored where the job gives no edges. Up to the first stroke it is the blade's own start."""
        if not self._job["edges"]:
            return
        self._close(self.strokes)
        worst = self._worst()
        self._blade.inspect(edge_nm, self._doubt())
        self._inspected = edge_nm
        if self.strokes <= 1:
            self._start_at(edge_nm)
        self._read()
        self._reconsider(worst)
        self._judge()

    def update(self, signal: "int | None") -> int:
        """Counts a stroke and returns its flags. None says nothing of the edge."""
        self.strokes += 1
        gate = self._gate
        flags = 0
        if signal is not None:
            if signal <= 0:
                flags = codes.FLAG_EMPTY
            else:
                flags = gate.admit(signal << 8, self._growth, self.strokes)
                if not gate.held:
                    self._total += signal << 8
                    self._count += 1
                elif len(gate.held) == LASTING:
                    flags = self._settle()
        # A block grows with the root of the age, and ends early once it holds 2 % of the allowed wear.
        span = self.strokes - self._blade.at
        is_long = 5 * span * span > 2 * self.strokes + 10 or self._rate * span > 20000 * self._room()
        if is_long and span > 1 and not (gate.held and signal):
            flags |= self._close(self.strokes)
        self._judge()
        return flags

    def estimate(self) -> "tuple[int | None, ...]":
        """Wear in ppm, its rate in ppb a stroke and the edge, each with its sd; the ppm chance of being
        past the limit."""
        if self.state == codes.STATE_LEARNING:
            return (None,) * 7
        edge, sd, room = self._now(), self._sd, self._room()
        margin = self._job["limit"] - edge
        # The normal tail, by Abramowitz and Stegun 26.2.18.
        z = min(9000, abs(margin) * 1000 // sd)
        root = 10000 + z * (1969 + z * (1152 + z * (3 + z * 195 // 1000) // 1000) // 1000) // 1000
        tail = 5 * 10**21 // root**4
        return (
            (edge - self._start) * _MILLION // room,
            sd * _MILLION // room,
            self._rate * 1000 // room,
            self._rate_sd * 1000 // room,
            edge if self._job["mapped"] else None,
            sd if self._job["mapped"] else None,
            tail if margin > 0 else _MILLION - tail,
        )

    def _restart(self, edge: int, sd: int, scale: int = ONE) -> None:
        self._gate = Gate()
        self._total = self._count = 0
        self._inspected = edge
        self._blade.at = self.strokes
        self._blade.restart(edge, sd, scale)
        self._read()

    def _start_at(self, edge: int) -> None:
        # A blade that starts at its limit still needs some allowed wear to take shares of.
        self._start = min(edge, (self._job["new"] + 9 * self._job["limit"]) // 10)

    def _settle(self) -> int:
        """The held strokes have lasted: they are the first level, or a new one."""
        gate, blade = self._gate, self._blade
        held = gate.release()
        level = sum(held) // LASTING
        sharp = blade.unit * blade.beliefs[0].mean[SHARP] >> 24
        if 5 * level < 2 * sharp:
            return codes.FLAG_EMPTY
        flags = 0
        if sharp and level > 4 * gate.level and self.strokes < 100:
            # What was taught was the press running empty.
            self._restart(self._now(), self._sd)
            flags = codes.FLAG_CHIPPED_OR_WRONG_MATERIAL
            self._gate.scatter = gate.scatter
        flags |= self._close(self.strokes - LASTING)
        self._gate.level = level
        if not blade.unit:
            # The first two alone, since a short life has worn by the seventh.
            blade.at = self.strokes - LASTING
            self._total, self._count, held = held[0] + held[1], 2, held[2:]
            self._close(blade.at + 2)
            self.state = max(self.state, codes.STATE_OK)
        self._total, self._count = sum(held), len(held)
        return flags | self._close(self.strokes)

    def _close(self, until: int) -> int:
        """Hands the open block to the filter."""
        if not self._gate.level:
            return 0
        count, worst = self._count, self._worst()
        is_worn = self.state >= codes.STATE_WARN
        signal = self._total // (count or 1)
        flags = self._blade.take(signal, count, max(until, self._blade.at), self._gate.scatter, is_worn)
        self._total = self._count = 0
        self._read()
        if flags and count == LASTING and 5 * (worst - self._worst()) > self._room():
            self._reconsider(worst)
        return flags

    def _read(self) -> None:
        self._edge, sd, self._rate, self._rate_sd, self._growth, self._is_clear = self._blade.read()
        # A twelfth more, since missed lots give the errors heavier tails than the filter expects.
        self._sd = isqrt((sd + sd // 12) ** 2 + self._doubt() ** 2) + 1

    def _doubt(self) -> int:
        """A fitted curve's scatter builds up with wear, and an inspection clears it."""
        job = self._job
        return isqrt(job["scatter"] ** 2 * abs(self._edge - self._inspected) // (job["limit"] - job["new"]))

    def _room(self) -> int:
        room: int = self._job["limit"] - self._start
        return room

    def _now(self) -> int:
        edge: int = max(self._start, self._edge + self._rate * (self.strokes - self._blade.at) // _MILLION)
        return edge

    def _worst(self) -> int:
        """The edge that is passed with the accepted risk."""
        worst: int = self._now() + self._sd * self._job["risk_z"] // 1000
        return worst

    def _reconsider(self, worst: int) -> None:
        """States latch, so that none flickers. Only news that is clearly good releases them."""
        if 20 * (worst - self._worst()) > self._room():
            self.state = min(self.state, codes.STATE_OK)

    def _judge(self) -> None:
        job, edge = self._job, self._now()
        # Doubt alone is no alarm: the wear must stand clear of it.
        if self.state < (codes.STATE_OK if self._is_clear else codes.STATE_WARN):
            return
        margin, room = job["limit"] - self._worst(), self._room()
        if margin <= 0:
            self.state = codes.STATE_REPLACE
        elif 100 * (edge - self._start) >= job["warn_pct"] * room or 16 * margin < room:
            self.state = max(self.state, codes.STATE_WARN)
