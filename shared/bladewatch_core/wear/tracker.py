"""From one signal a stroke to the blade's wear, how sure that is, and the state that follows."""

from bladewatch_core import codes
from bladewatch_core.fixed.arithmetic import divide, isqrt
from bladewatch_core.fixed.exponential import ONE, exp, log
from bladewatch_core.wear.filter import LEVEL, LOT, PACE, RISE, Filter
from bladewatch_core.wear.gate import LASTING, Gate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MILLION = 1000000
_BIRTH = 16
_BLOCKS = 96
_WANDER = 30
_LATE = 200
_FLOOR = 100
_ODDS = 300
_KAPPA = 16

_SAVED = ("strokes", "state", "_start", "_inspected", "_at", "_total", "_count", "_clumping", "_excess")


def _along(xs: "list[int]", ys: "list[int]", x: int) -> int:
    """A broken line's height, with its end pieces carried on."""
    i = 1
    while i < len(xs) - 1 and xs[i] < x:
        i += 1
    return ys[i - 1] + divide((x - xs[i - 1]) * (ys[i] - ys[i - 1]), xs[i] - xs[i - 1])


class Tracker:
    def __init__(self, settings: "dict[str, Any]", saved: "list[Any] | None" = None) -> None:
        self._job = settings
        self.new_blade(None)
        if saved:
            for name, value in zip(_SAVED, saved[1:]):
                setattr(self, name, value)
            self._gate.level, self._gate.scatter = saved[10:12]
            self._filter = Filter(saved[12:16], saved[16:32])
            self._gate.held = [signal for signal in saved[32:39] if signal]
            self._read()

    def dump(self) -> "list[Any]":
        gate = self._gate
        saved = [1] + [getattr(self, name) for name in _SAVED] + [gate.level, gate.scatter]
        return saved + self._filter.mean + self._filter.covariance + (gate.held + [0] * LASTING)[:LASTING]

    def new_blade(self, edge_nm: "int | None" = None) -> None:
        job = self._job
        self.strokes = self._at = 0
        self.state = codes.STATE_LEARNING
        self._start = self._inspected = job["new"]
        self._filter = Filter([0] * 4, [0] * 16)
        self._filter.forget(PACE, 0, min(ONE, (exp(self._rise(job["limit"])) - ONE) // 6))
        self._teach(job["new"], job["new_sd"])
        if edge_nm is not None:
            self.inspect(edge_nm)

    def change_job(self, settings: "dict[str, Any]") -> None:
        old, self._job = self._job, settings
        edge, sd, start = self._edge, self._sd, self._start
        if not (old["edges"] and settings["edges"]):
            self._start = settings["new"]
            room = settings["limit"] - self._start
            edge = self._start + (edge - start) * room // max(1, old["limit"] - start)
            sd = sd * room // max(1, old["limit"] - start)
        self._inspected = edge
        self._teach(edge, sd)

    def new_lot(self) -> None:
        self._close()
        self._filter.forget(LOT, 0, self._job["lot_sd"])

    def inspect(self, edge_nm: int) -> None:
        job = self._job
        if not job["edges"]:
            return
        self._close()
        rise = self._rise(edge_nm)
        noise = (self._rise(edge_nm + job["inspection_sd"]) - rise) ** 2 + 1
        gap = (rise - self._filter.mean[RISE]) ** 2
        if gap > 4 * self._filter.covariance[0]:
            self._filter.covariance[0] += gap
        self._filter.observe((ONE, 0, 0, 0), rise, noise)
        self._inspected = edge_nm
        if self.strokes <= 1:
            self._start = edge_nm
        self._read()
        self._judge(True)

    def update(self, signal: "int | None") -> int:
        self.strokes += 1
        gate = self._gate
        flags = 0
        if signal is not None:
            signal = max(1, signal) << 8
            flags = gate.admit(signal, max(0, self._filter.mean[PACE]) // (self._at + _BIRTH))
            if not gate.held:
                self._total += signal
                self._count += 1
            elif len(gate.held) == LASTING:
                flags = self._jump()
        if gate.level and (self.strokes - self._at) * _BLOCKS > self._at and not gate.held:
            flags |= self._close()
        self._judge(flags & codes.FLAG_CHIPPED_OR_WRONG_MATERIAL)
        return flags

    def estimate(self) -> "tuple[int | None, ...]":
        if self.state == codes.STATE_LEARNING and not self._gate.level:
            return (None,) * 7
        edge, sd = self._now(), self._sd
        room = max(1, self._job["limit"] - self._start)
        z = max(-6 * ONE, min(6 * ONE, ((self._job["limit"] - edge) << 24) // sd))
        past = (_MILLION << 24) // (ONE + exp(z * (15976 + (706 * z * z >> 48)) // 10000))
        mapped = self._job["edges"] == 2
        return (
            (edge - self._start) * _MILLION // room,
            sd * _MILLION // room,
            self._rate * 1000 // room,
            self._rate_sd * 1000 // room,
            edge if mapped else None,
            sd if mapped else None,
            past,
        )

    def _now(self) -> int:
        return max(self._start, self._edge + self._rate * (self.strokes - self._at) // _MILLION)

    def _rise(self, edge: int) -> int:
        return log(max(ONE // 100, _along(self._job["curve"], self._job["ratios"], edge)))

    def _teach(self, edge: int, sd: int) -> None:
        self._gate = Gate()
        self._total = self._count = self._excess = 0
        self._clumping = 2 * ONE
        rise = self._rise(edge)
        self._filter.forget(RISE, rise, self._rise(edge + sd) - rise)
        self._filter.forget(LOT, 0, self._job["lot_sd"])
        self._read()

    def _jump(self) -> int:
        gate, mean = self._gate, self._filter.mean
        if not gate.level:
            self._filter.forget(LEVEL, log(gate.settle()), 4 * ONE)
        elif log(sorted(gate.held)[LASTING // 2]) < mean[LEVEL] - mean[RISE] - ONE:
            gate.held.clear()
            return codes.FLAG_EMPTY
        else:
            self._close(LASTING)
            gate.settle()
        self._total, self._count = gate.level * LASTING, LASTING
        return self._close()

    def _close(self, before: int = 0) -> int:
        job, kalman, count = self._job, self._filter, self._count
        mean = kalman.mean
        strokes = max(0, self.strokes - before - self._at)
        limit = self._rise(job["limit"])
        worn = min(ONE, max(0, ((self._edge - self._start) << 24) // max(1, job["limit"] - self._start)))
        wander = (mean[PACE] ** 2 * (_WANDER + (_LATE * worn * worn >> 48))) // 100 + limit * limit // _FLOOR
        kalman.advance(min(ONE, (strokes << 24) // (self._at + _BIRTH)), wander)
        self._at += strokes
        flags = 0
        if count:
            value = log(self._total // count)
            noise = ((self._gate.scatter + ONE // 2000) ** 2 * self._clumping >> 24) // count
            jump = value - mean[LEVEL] - mean[LOT]
            lot_variance = job["lot_sd"] ** 2 + noise + kalman.covariance[5 * LEVEL]
            if (
                count >= LASTING
                and abs(jump) > ONE // 10
                and min(jump * jump, (jump + mean[LOT]) ** 2) > 9 * lot_variance
            ):
                flags = codes.FLAG_CHIPPED_OR_WRONG_MATERIAL
                mean[LEVEL] += jump
                mean[RISE] += max(0, self._excess + jump) - max(0, self._excess)
                self._excess += jump
            weights = (0, -(count << 23) // (self._at + _BIRTH), ONE, ONE)
            odds = (strokes << 24) // max(_ODDS, self._at // 8)
            surprise, variance, chance = kalman.observe_either(weights, value, noise, job["lot_sd"], odds)
            misfit = min(4 * ONE, (surprise * surprise << 24) // variance) - ONE * 92 // 100
            self._clumping = max(ONE, self._clumping + (self._clumping * misfit >> 24) // _KAPPA)
            if chance > ONE * 9 // 10:
                flags |= codes.FLAG_LOT_CHANGE
        self._total = self._count = 0
        self._read()
        return flags

    def _read(self) -> None:
        job, kalman = self._job, self._filter
        ratio = exp(kalman.mean[RISE])
        self._edge = _along(job["ratios"], job["curve"], ratio)
        slope = (_along(job["ratios"], job["curve"], ratio + (ratio >> 6)) - self._edge) << 6
        self._sd = 1 + (slope * kalman.sd(RISE) >> 24)
        age = self._at + _BIRTH
        self._rate = (slope * max(0, kalman.mean[PACE]) * _MILLION >> 24) // age
        self._rate_sd = (slope * kalman.sd(PACE) * _MILLION >> 24) // age

    def _judge(self, afresh: int) -> None:
        job = self._job
        if self.state == codes.STATE_LEARNING and not self._gate.level:
            return
        edge = self._now()
        state = codes.STATE_OK
        if edge - self._start > 3 * self._sd or edge >= job["limit"]:
            worst = edge + (self._sd * job["risk_z"] >> 24)
            if worst >= job["limit"]:
                state = codes.STATE_REPLACE
            elif (worst - self._start) * 100 >= (job["limit"] - self._start) * job["warn_pct"]:
                state = codes.STATE_WARN
        self.state = state if afresh else max(state, self.state)
