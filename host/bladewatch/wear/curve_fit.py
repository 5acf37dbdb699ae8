"""The rising curve from a signal's ratio to the edge that fits a few blades' inspections best."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from bladewatch.wear.shapes import Floats

_PIECES = 8
# Readings along one blade share their errors, so however many it has, they count as this many.
_READINGS_A_BLADE = 8
# What is taken as an ordinary error, as a share of the allowed wear.
_ORDINARY_ERROR = 0.08
# How far the slope's logarithm is expected to change from piece to piece, and that change itself.
_BEND, _KINK = 0.8, 0.35


@dataclass(frozen=True)
class Readings:
    """One blade's inspections, each with the signal then over the signal at the blade's first stroke."""

    ratio: Floats
    edge_um: Floats
    # None where no inspection came early enough to tell.
    start_um: float | None


@dataclass(frozen=True)
class Curve:
    ratio: Floats
    edge_um: Floats

    def edge_at(self, ratio: Floats, start_um: float | None = None) -> Floats:
        """`ratio` is to the signal of a blade that started with this edge; by default a sharp one."""
        if start_um is not None:
            ratio = ratio * _broken_line(self.edge_um, self.ratio, np.array(start_um))
        return _broken_line(self.ratio, self.edge_um, ratio)


def fit_curve(blades: Sequence[Readings], new_um: float, limit_um: float) -> Curve:
    """Least squares in the edge. A blade with no early inspection is taken as sharp unless it shows not."""
    room_um = limit_um - new_um
    # The curve matters up to the limit and a little beyond; a ruined edge should not bend it.
    weights = [
        min(1, _READINGS_A_BLADE / len(blade.edge_um)) ** 0.5
        / np.maximum(1, (blade.edge_um - new_um) / (1.2 * room_um)) ** 4
        / (_ORDINARY_ERROR * room_um)
        for blade in blades
    ]
    ratios = np.concatenate([blade.ratio for blade in blades])
    worn_um = np.concatenate([blade.edge_um for blade in blades]) - new_um
    top = max(1.001, float(ratios[worn_um <= max(1.5 * room_um, np.median(worn_um))].max()))
    knots = top ** (np.linspace(0, 1, _PIECES + 1) ** 1.3)
    slope = np.clip(worn_um.max(), 0.01 * room_um, 1.5 * room_um) / (top - 1)

    def curve(bends: Floats) -> Curve:
        rises_um = slope * np.exp(np.clip(bends, -8, 8)) * np.diff(knots)
        return Curve(knots, new_um + np.concatenate(([0], rises_um.cumsum())))

    def misfits(bends: Floats) -> Floats:
        trial = curve(bends)
        errors = [
            _errors(trial, blade, weight, room_um) for blade, weight in zip(blades, weights, strict=True)
        ]
        return np.concatenate([*errors, np.diff(bends) / _BEND, np.diff(bends, 2) / _KINK])

    return curve(least_squares(misfits, np.zeros(_PIECES), loss="soft_l1", f_scale=2, ftol=1e-5).x)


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
