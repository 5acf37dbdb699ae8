"""A job's force in floating point, at its nominal values or at a Monte Carlo's draws."""

from collections.abc import Mapping

import numpy as np

from bladewatch.jobs.job import Job
from bladewatch.models import chip, knife, orthogonal, parallel_shear
from bladewatch.models.arrays import Floats
from bladewatch.models.composite import RoundedEdge
from bladewatch.models.inclined_shear import InclinedShear
from bladewatch.models.ranges import MOST_CHIP_TURN_DEG, MOST_PLAN_ANGLES_DEG

Values = Mapping[str, Floats]

SHEET_KEYS = ("width_mm", "thickness_mm", "shear_stress_mpa", "indent_ratio", "notch_ratio")
LAMINATE_KEYS = (
    *("shear_stress_mpa", "depth_mm", "fibre_angle_deg", "inner_friction", "flank_friction"),
    *("rake_angle_deg", "density_kg_m3", "speed_m_s"),
)
_CHIP_KEYS = (
    *("chip_thickness_mm", "width_mm", "feed_um", "depth_um"),
    *("nose_radius_um", "lead_angle_deg", "trail_angle_deg"),
)
# As a rule the widest tolerance first: a Sobol design is most even in its first dimensions.
_FORCE_KEYS = {
    "knife": ("edge_share", "breaking_stress_mpa", "edge_new_um", "cut_length_mm"),
    "parallel-shear": SHEET_KEYS[:-1],
    "inclined-shear": (*SHEET_KEYS, "knife_angle_deg"),
    "orthogonal": ("shear_stress_mpa", "friction_angle_deg", *_CHIP_KEYS),
    "composite": ("edge_new_um", *LAMINATE_KEYS),
}


def nominal(job: Job) -> dict[str, float]:
    return {key: quantity.mean for key, quantity in job.quantities().items()}


def force_keys(job: Job) -> tuple[str, ...]:
    """The quantities that a new blade's force depends on; none for a job with no model."""
    given = job.quantities()
    keys = [key for key in _FORCE_KEYS.get(job.process, ()) if key in given]
    return tuple(keys[:4] if "chip_thickness_mm" in keys else keys)


def force_n(job: Job, values: Values, edge_key: str = "edge_new_um") -> Floats:
    """The peak force. `edge_key` names the edge to cut with, where the model has one."""
    match job.process:
        case "knife":
            lay = (values["cut_length_mm"], values["breaking_stress_mpa"], values["edge_share"])
            return knife.force_n(values[edge_key], *lay)
        case "parallel-shear":
            return parallel_shear.peak_force_n(*sheet(values)[:-1])
        case "inclined-shear":
            return inclined_shear(values).peak_force_n()
        case "orthogonal":
            return orthogonal.forces_n(
                _chip_area_mm2(values), values["shear_stress_mpa"], values["friction_angle_deg"]
            )[0]
        case "composite":
            return rounded_edge(values).force_n(values[edge_key] / 2)
    raise ValueError(f"a {job.process} job has no force model")


# Quantities are drawn one by one, so two tails can meet where the job's own limits do not.
# The functions below hold such a pair at the boundary.


def sheet(values: Values) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    width, thickness, stress, indent, notch = (values[key] for key in SHEET_KEYS)
    return width, thickness, stress, indent, np.maximum(notch, indent)


def inclined_shear(values: Values) -> InclinedShear:
    return InclinedShear(*sheet(values), values["knife_angle_deg"])


def rounded_edge(values: Values) -> RoundedEdge:
    rake_deg = np.maximum(values["rake_angle_deg"], values["fibre_angle_deg"] - MOST_CHIP_TURN_DEG)
    return RoundedEdge(**{key: values[key] for key in LAMINATE_KEYS} | {"rake_angle_deg": rake_deg})


def _chip_area_mm2(values: Values) -> Floats:
    if "chip_thickness_mm" in values:
        return orthogonal.chip_area_mm2(values["chip_thickness_mm"], values["width_mm"])
    feed, depth = values["feed_um"], values["depth_um"]
    if "nose_radius_um" in values:
        radius = values["nose_radius_um"]
        return chip.round_tip(feed, np.minimum(depth, 2 * radius), radius)[0] / 1e6
    lead = values["lead_angle_deg"]
    return (
        chip.sharp_tip(feed, depth, lead, np.minimum(values["trail_angle_deg"], MOST_PLAN_ANGLES_DEG - lead))[
            0
        ]
        / 1e6
    )
