"""Where the models hold. One table serves job keys, `calc` flags and the models' own arguments."""

from dataclasses import dataclass

# The board's integers for each unit: nm, Pa, micro-degrees, µN, nm², g/m³, µm/s and parts per million.
_COUNTS = {"µm": 1e3, "mm²": 1e12, "kg/m³": 1e3}

# The units that people give by mistake, and what brings each to the right one.
_MISTAKES: dict[str, dict[str, float]] = {
    "µm": {"mm": 1e3, "m": 1e6, "nm": 1e-3},
    "mm": {"m": 1e3, "µm": 1e-3},
    "MPa": {"Pa": 1e-6, "kPa": 1e-3, "GPa": 1e3},
    "°": {"radians": 57.29578},
    "kg/m³": {"g/cm³": 1e3},
    "m/s": {"m/min": 1 / 60},
    "": {"per cent": 1e-2},
}


class OutOfRangeError(ValueError):
    """Reads "Cause. Fix."; `key` names the value to change."""

    def __init__(self, key: str, cause: str, fix: str) -> None:
        super().__init__(f"{cause}. {fix}")
        self.key, self.cause, self.fix = key, cause, fix


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.low:g} to {self.show(self.high)}"

    def show(self, value: float) -> str:
        return f"{value:.7g}{'' if self.unit in ('', '°') else ' '}{self.unit}"

    def check(self, key: str, value: float) -> None:
        if not self.low <= value <= self.high:
            raise OutOfRangeError(key, f"{self.show(value)} is outside the range {self}", self._fix(value))

    def fixed(self, value: float) -> int:
        return round(value * _COUNTS.get(self.unit, 1e6))

    def _fix(self, value: float) -> str:
        # A value just past an end is no slip of the unit.
        if 0 < value < self.low / 1.2 or value > self.high * 1.5:
            for unit, factor in _MISTAKES.get(self.unit, {}).items():
                if self.low <= value * factor <= self.high:
                    return f"If that is in {unit}, write {value * factor:.4g}."
        return "Give a value inside it."


_EDGE = Range(0.5, 5000, "µm")
_ENERGY = Range(0, 100_000, "MPa")

RANGES = {
    "edge_um": _EDGE,
    "edge_diameter_um": _EDGE,
    "edge_new_um": _EDGE,
    "edge_limit_um": _EDGE,
    "wedge_angle_deg": Range(0.5, 150, "°"),
    "wear_rate_um_per_stroke": Range(1e-9, 1000, "µm a stroke"),
    "sharpening_error_um": Range(-5000, 5000, "µm"),
    "cut_length_mm": Range(1, 100_000, "mm"),
    "breaking_stress_mpa": Range(1, 20_000, "MPa"),
    "edge_share": Range(0.05, 1),
    "width_mm": Range(0.5, 60_000, "mm"),
    "thickness_mm": Range(0.01, 500, "mm"),
    "shear_stress_mpa": Range(1, 5000, "MPa"),
    "indent_ratio": Range(0.01, 0.95),
    "notch_ratio": Range(0.01, 1),
    "knife_depth_mm": Range(0, 61_000, "mm"),
    "knife_angle_deg": Range(0.5, 45, "°"),
    "feed_um": Range(0.5, 50_000, "µm"),
    "depth_um": Range(0.5, 100_000, "µm"),
    "nose_radius_um": Range(0.5, 100_000, "µm"),
    "lead_angle_deg": Range(0.5, 135, "°"),
    "trail_angle_deg": Range(0.5, 90, "°"),
    "chip_thickness_mm": Range(0.001, 50, "mm"),
    "chip_width_mm": Range(0.01, 2000, "mm"),
    "chip_area_mm2": Range(1e-9, 100_000, "mm²"),
    "friction_angle_deg": Range(0, 44.99, "°"),
    "force_n": Range(0.001, 1e9, "N"),
    "thrust_force_n": Range(-1e9, 1e9, "N"),
    "shear_angle_deg": Range(1, 85, "°"),
    "rake_angle_deg": Range(-45, 80, "°"),
    "speed_m_s": Range(0, 200, "m/s"),
    "fibre_share": Range(0, 1),
    "matrix_energy_mpa": _ENERGY,
    "fibre_energy_mpa": _ENERGY,
    "debonding_energy_mpa": _ENERGY,
    "friction_energy_mpa": _ENERGY,
    "depth_mm": Range(0.001, 50, "mm"),
    "edge_radius_um": Range(0.25, 2500, "µm"),
    "fibre_angle_deg": Range(10, 75, "°"),
    "inner_friction": Range(0.01, 3),
    "flank_friction": Range(0, 3),
    "density_kg_m3": Range(20, 25_000, "kg/m³"),
}

# Lead and trail angle together: more leaves no tip.
MOST_PLAN_ANGLES_DEG = 175
# Shear angle less rake: at 90° the chip would have to flow without end.
MOST_CHIP_TURN_DEG = 89
# Beyond this the rounded-edge model still applies, and no longer matches experiment.
TRUSTED_FIBRE_ANGLE_DEG = 60


def fixed(key: str, value: float) -> int:
    """A value in the integer unit of the board's models."""
    return RANGES[key].fixed(value)


def fibre_angle_warnings(fibre_angle_deg: float) -> tuple[str, ...]:
    if fibre_angle_deg <= TRUSTED_FIBRE_ANGLE_DEG:
        return ()
    return (
        f"A fibre angle of {fibre_angle_deg:g}° is beyond {TRUSTED_FIBRE_ANGLE_DEG}°, where the model "
        "stops matching experiment. Take the forces as rough.",
    )
