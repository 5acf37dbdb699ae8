"""What each process does to the blade: force against the blade's own depth in the material."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Values = Mapping[str, float]

# Jobs do not say how long a cut is, nor anything at all about a learned one.
LAY_MM = 10.0
PASS_MM = 20.0
_BLANK = {
    "width_mm": 40.0,
    "thickness_mm": 2.0,
    "shear_stress_mpa": 360.0,
    "indent_ratio": 0.25,
    "notch_ratio": 0.45,
}
_ALONG = np.linspace(0, 1, 241)


@dataclass(frozen=True)
class Setup:
    """One stroke's conditions. `bluntness` is 0 on a sharp blade; `strength` scales the material's."""

    values: Values
    signal: str
    bluntness: float = 0.0
    strength: float = 1.0
    # The lay's height, or the sheet's thickness, as a multiple of the job's.
    layers: float = 1


@dataclass(frozen=True)
class CutCurve:
    """From contact to the end of the cut, where whatever force is left lets go at once."""

    depth_mm: Floats
    force_n: Floats
    # From the top of the material to where the blade is clear of it.
    clear_mm: float
    thickness_mm: float

    def feature(self, signal: str) -> float:
        if signal == "work":
            return float(np.trapezoid(self.force_n, self.depth_mm))
        return float(self.depth_mm[-1] if signal == "fracture_depth" else self.force_n.max())


def knife(setup: Setup) -> CutCurve:
    """The lay packs down under the edge, then parts ply by ply."""
    values = setup.values
    edge_mm = values["edge_new_um"] * (1 + setup.bluntness) / 1e3
    peak_n = edge_mm * values["cut_length_mm"] * values["breaking_stress_mpa"] / values["edge_share"]
    shape = np.where(_ALONG < 0.4, (_ALONG / 0.4) ** 1.3, 1 - 0.15 * (_ALONG - 0.4))
    lay_mm = LAY_MM * setup.layers
    return CutCurve(_ALONG * lay_mm, shape * peak_n * setup.strength * setup.layers**0.9, lay_mm, lay_mm)


def parallel_shear(setup: Setup) -> CutCurve:
    """A dull shear breaks later, and its peak hardly moves, unless the job says that it is the peak."""
    values = setup.values
    on_stress, on_notch = (1.0, 0.2) if setup.signal == "peak_force" else (0.1, 1.0)
    thickness_mm = values["thickness_mm"] * setup.layers
    indent = values["indent_ratio"]
    notch = max(indent, min(values["notch_ratio"] * (1 + on_notch * setup.bluntness), 0.97))
    stress_mpa = values["shear_stress_mpa"] * setup.strength * (1 + on_stress * setup.bluntness)
    ratio = _ALONG * notch
    rise = np.minimum(ratio / indent, 1)
    section = (1 - np.maximum(ratio, indent)) * (2 * rise - rise**2)
    force_n = stress_mpa * values["width_mm"] * thickness_mm * section
    return CutCurve(ratio * thickness_mm, force_n, thickness_mm, thickness_mm)


def inclined_shear(setup: Setup) -> CutCurve:
    """Each sliver of the strip is a parallel cut that starts a little after its neighbour."""
    sliver = parallel_shear(setup)
    steps_j = np.diff(sliver.depth_mm) * (sliver.force_n[1:] + sliver.force_n[:-1]) / 2
    done = np.concatenate(([0.0], np.cumsum(steps_j)))
    lag_mm = setup.values["width_mm"] * math.tan(math.radians(setup.values["knife_angle_deg"]))
    depth_mm = _ALONG * (lag_mm + sliver.depth_mm[-1])
    leading, trailing = (np.interp(at, sliver.depth_mm, done) for at in (depth_mm, depth_mm - lag_mm))
    return CutCurve(depth_mm, (leading - trailing) / lag_mm, lag_mm + sliver.clear_mm, sliver.thickness_mm)


def orthogonal(setup: Setup) -> CutCurve:
    """A worn tool ploughs as well as shears."""
    values = setup.values
    friction = math.radians(values["friction_angle_deg"])
    energy_mpa = (
        math.sqrt(2) * values["shear_stress_mpa"] * math.cos(friction) / math.sin(math.pi / 4 - friction)
    )
    return _steady(setup, energy_mpa * _chip_area_mm2(values) * (1 + setup.bluntness))


def composite(setup: Setup) -> CutCurve:
    values = setup.values
    radius_mm = values["edge_new_um"] * (1 + setup.bluntness) / 2e3
    width_mm = 2 * math.sqrt(2 * radius_mm * values["depth_mm"])
    section_mm2 = values["depth_mm"] * width_mm / 2
    fibre, rake = math.radians(values["fibre_angle_deg"]), math.radians(values["rake_angle_deg"])
    inner, stress_mpa = math.atan(values["inner_friction"]), values["shear_stress_mpa"]
    shear_n = stress_mpa * section_mm2 * math.sin(fibre + inner) / (math.sin(fibre) * math.sin(inner))
    flank_n = values["flank_friction"] * math.pi * stress_mpa * width_mm**2 / (12 * values["inner_friction"])
    turn = 1 - math.sin(fibre) * math.sin(rake) / math.cos(fibre - rake)
    inertia_n = section_mm2 * 1e-6 * values["density_kg_m3"] * values["speed_m_s"] ** 2 * turn
    return _steady(setup, shear_n + flank_n + inertia_n)


def learned(setup: Setup) -> CutCurve:
    """A small blanking tool."""
    return parallel_shear(Setup(_BLANK, setup.signal, setup.bluntness, setup.strength, setup.layers))


CUTTERS: dict[str, Callable[[Setup], CutCurve]] = {
    "knife": knife,
    "parallel-shear": parallel_shear,
    "inclined-shear": inclined_shear,
    "orthogonal": orthogonal,
    "composite": composite,
    "learned": learned,
}


def _steady(setup: Setup, force_n: float) -> CutCurve:
    """Entry, a level pass, and the break-out of the last chip. A second layer doubles the chip."""
    shape = np.sin(np.minimum(_ALONG / 0.08, 1) * math.pi / 2)
    return CutCurve(_ALONG * PASS_MM, shape * force_n * setup.strength * setup.layers, PASS_MM, 0.0)


def _chip_area_mm2(values: Values) -> float:
    """The tip's width at each height, but no more than the feed, summed over the depth."""
    if "chip_thickness_mm" in values:
        return values["chip_thickness_mm"] * values["width_mm"]
    height_um = np.linspace(0, values["depth_um"], 2001)
    if "nose_radius_um" in values:
        nose_um = values["nose_radius_um"]
        width_um = 2 * np.sqrt(np.maximum(2 * nose_um * height_um - height_um**2, 0))
    else:
        flanks = (values["lead_angle_deg"], values["trail_angle_deg"])
        width_um = height_um * sum(1 / math.tan(math.radians(angle)) for angle in flanks)
    return float(np.trapezoid(np.minimum(width_um, values["feed_um"]), height_um)) / 1e6
