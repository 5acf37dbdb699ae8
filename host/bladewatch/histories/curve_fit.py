"""The rising curve from a signal's ratio to the edge that fits a few blades' inspections best."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from bladewatch.wear.shapes import Floats

_PIECES = 8
# A curve's freedom: the numbers that give its pieces' slopes.
STRAIGHT, BENT, BROKEN = 1, 2, _PIECES
# Readings along one blade share their errors, so however many it has, they count as this many.
_READINGS_A_BLADE = 8
# What is taken as an ordinary error, as a share of the allowed wear.
_ORDINARY_ERROR = 0.08
# How far the slope's logarithm is expected to change from piece to piece, and that change itself.
_BEND, _KINK = 0.8, 0.35
# A run-in can wear an edge while the signal hardly moves. So a first, very short piece may rise freely,
# by about this share of the allowed wear.
_RUN_IN = 0.15


@dataclass(frozen=True)
class Readings:
    """One blade's inspections, each with the signal then over the signal at the blade's first stroke."""

    ratio: Floats
    edge_um: Floats
    # None where no inspection came early enough to tell.
    start_um: float | None
    weight: float = 1


@dataclass(frozen=True)
class Curve:
    ratio: Floats
    edge_um: Floats

    def edge_at(self, ratio: Floats, start_um: float | None = None) -> Floats:
        """`ratio` is to the signal of a blade that started with this edge; by default a sharp one."""
        if start_um is not None:
            ratio = ratio * _broken_line(self.edge_um, self.ratio, np.array(start_um))
        return _broken_line(self.ratio, self.edge_um, ratio)


def fit_curve(
    blades: Sequence[Readings], new_um: float, limit_um: float, freedom: int = BROKEN
) -> tuple[Curve, float]:
    """The curve, and its misfit in µm up to a little past the limit."""
    curve = _least_squares(blades, new_um, limit_um, freedom)
    errors_um = [
        (curve.edge_at(blade.ratio, blade.start_um) - blade.edge_um)[blade.edge_um < 1.3 * limit_um]
        for blade in blades
    ]
    misfit_um = float(np.mean(np.concatenate([*errors_um, [0]]) ** 2) ** 0.5)
    # A worn start that hides within that misfit will often go undeclared, so it is fitted that way too.
    undeclared = [
        replace(blade, start_um=new_um, weight=min(1, 1.5 * misfit_um / (blade.start_um - new_um)))
        for blade in blades
        if blade.start_um is not None and blade.start_um > new_um + 0.05 * (limit_um - new_um)
    ]
    return _least_squares(
        [*blades, *undeclared], new_um, limit_um, freedom
    ) if undeclared else curve, misfit_um


def _least_squares(blades: Sequence[Readings], new_um: float, limit_um: float, freedom: int) -> Curve:
    """Least squares in the edge. A blade with no early inspection is taken as sharp unless it shows not."""
    room_um = limit_um - new_um
    # The curve matters up to the limit and a little beyond; a ruined edge should not bend it.
    weights = [
        blade.weight
        * min(1, _READINGS_A_BLADE / len(blade.edge_um)) ** 0.5
        / np.maximum(1, (blade.edge_um - new_um) / (1.2 * room_um)) ** 4
        / (_ORDINARY_ERROR * room_um)
        for blade in blades
    ]
    ratios = np.concatenate([blade.ratio for blade in blades])
    worn_um = np.concatenate([blade.edge_um for blade in blades]) - new_um
    top = max(1.005, float(ratios[worn_um <= max(1.5 * room_um, np.median(worn_um))].max()))
    knots = top ** np.insert(np.linspace(0, 1, _PIECES + 1)[1:] ** 1.3, 0, (0, 0.002))
    knots[1] = max(knots[1], 1.00002)
    slope = np.clip(worn_um.max(), 0.01 * room_um, 1.5 * room_um) / (top - 1)

    usual_run_in_um = 0 if freedom == STRAIGHT else _RUN_IN * room_um

    def log_slopes(unknowns: Floats) -> Floats:
        return np.interp(np.linspace(0, 1, _PIECES), np.linspace(0, 1, freedom), unknowns[1:])

    def curve(unknowns: Floats) -> Curve:
        rises_um = slope * np.exp(np.clip(log_slopes(unknowns), -8, 8)) * np.diff(knots[1:])
        run_in_um = unknowns[0] * usual_run_in_um + rises_um[0] * (knots[1] - 1) / (knots[2] - knots[1])
        return Curve(knots, new_um + np.concatenate(([0, run_in_um], rises_um)).cumsum())

    def misfits(unknowns: Floats) -> Floats:
        trial, bends = curve(unknowns), log_slopes(unknowns)
        errors = [
            _errors(trial, blade, weight, room_um) for blade, weight in zip(blades, weights, strict=True)
        ]
        return np.concatenate([*errors, unknowns[:1], np.diff(bends) / _BEND, np.diff(bends, 2) / _KINK])

    bounds = ([0] + [-np.inf] * freedom, np.inf)
    guess = np.array([0.1] + [0] * freedom)
    best = curve(least_squares(misfits, guess, bounds=bounds, loss="soft_l1", f_scale=2, ftol=1e-5).x)
    return Curve(best.ratio[[0, -1]], best.edge_um[[0, -1]]) if freedom == STRAIGHT else best


def _errors(curve: Curve, blade: Readings, weight: Floats, room_um: float) -> Floats:
    """The blade's weighted errors, and last the price of the start that they rest on."""
    if blade.start_um is not None:
        return np.append((curve.edge_at(blade.ratio, blade.start_um) - blade.edge_um) * weight, 0)
    worn = np.linspace(0, 0.8, 17)
    ratios = _broken_line(curve.edge_um, curve.ratio, curve.edge_um[0] + worn * room_um)
    errors = (curve.edge_at(ratios[:, None] * blade.ratio) - blade.edge_um) * weight
    trials = np.column_stack((errors, np.sqrt(2 * np.log1p((worn / 0.05) ** 2))))
    best: Floats = trials[np.argmin((trials**2).sum(axis=1))]
    return best


def _broken_line(xs: Floats, ys: Floats, x: Floats) -> Floats:
    """As the board reads a curve: the end pieces carry on."""
    piece = np.clip(np.searchsorted(xs, x), 1, len(xs) - 1)
    slope = (ys[piece] - ys[piece - 1]) / (xs[piece] - xs[piece - 1])
    height: Floats = ys[piece - 1] + slope * (x - xs[piece - 1])
    return height
