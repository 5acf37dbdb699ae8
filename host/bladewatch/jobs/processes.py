"""The keys of each process, and what must hold between them."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import ValidationInfo, field_validator, model_validator

from bladewatch.jobs.job import Blade, Job, Physical
from bladewatch.jobs.quantity import Quantity, exactly
from bladewatch.jobs.wear import Signal
from bladewatch.models import ranges
from bladewatch.models.metals import METALS, metal_name
from bladewatch.models.ranges import RANGES, Range


class ModelledEdge(Blade):
    """Force follows from this edge, so it cannot start from nothing."""

    own_ranges: ClassVar[dict[str, Range]] = {}

    edge_new_um: Quantity


class KnifeBlade(ModelledEdge):
    edge_limit_um: Quantity
    wedge_angle_deg: Quantity
    cut_length_mm: Quantity


class Lay(Physical):
    breaking_stress_mpa: Quantity
    edge_share: Quantity = Quantity(min=0.4, max=0.8, distribution="uniform")


class KnifeJob(Job):
    synonyms: ClassVar[dict[str, tuple[str, float]]] = {"edge_um": ("edge_new_um", 1)}

    blade: KnifeBlade
    material: Lay

    @property
    def warnings(self) -> tuple[str, ...]:
        length_mm = self.blade.cut_length_mm.mean
        return (f"cut_length_mm is only {length_mm:g}. Is it in metres?",) if length_mm < 5 else ()


class Sheet(Physical):
    # A published metal fills in whichever of the last three keys the job leaves out.
    metal: str | None = None
    width_mm: Quantity
    thickness_mm: Quantity
    shear_stress_mpa: Quantity
    indent_ratio: Quantity
    notch_ratio: Quantity

    @model_validator(mode="before")
    @classmethod
    def _from_metal(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or given.get("metal") is None:
            return given
        name = metal_name(given["metal"])
        return {**METALS[name], **given, "metal": name}

    @field_validator("notch_ratio")
    @classmethod
    def _after_the_peak(cls, notch: Quantity, info: ValidationInfo) -> Quantity:
        indent = info.data.get("indent_ratio")
        if indent and notch.mean <= indent.mean:
            raise ValueError(
                f"The sheet would break at {notch.mean:g} of its thickness, no later than its peak force "
                f"(indent_ratio, {indent.mean:g}). Make notch_ratio the larger of the two."
            )
        return notch


class SheetJob(Job):
    suited_signal: ClassVar[Signal] = "work"

    material: Sheet

    @property
    def warnings(self) -> tuple[str, ...]:
        standing = self.material.width_mm.mean < self.material.thickness_mm.mean
        return (
            ("width_mm is less than thickness_mm. Are they swapped, or is the width in metres?",)
            if standing
            else ()
        )


class ParallelShearJob(SheetJob):
    """The whole width is cut at once."""


class InclinedBlade(Blade):
    knife_angle_deg: Quantity


class InclinedShearJob(SheetJob):
    blade: InclinedBlade


class Tip(Blade):
    nose_radius_um: Quantity | None = None
    lead_angle_deg: Quantity | None = None
    trail_angle_deg: Quantity | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        lead, trail = self.lead_angle_deg, self.trail_angle_deg
        if (lead or trail) and (self.nose_radius_um or not (lead and trail)):
            raise ValueError(
                "The tip is either round or sharp. "
                "Give nose_radius_um, or both lead_angle_deg and trail_angle_deg."
            )
        if lead and trail and lead.max + trail.max > ranges.MOST_PLAN_ANGLES_DEG:
            raise ValueError(
                f"lead_angle_deg and trail_angle_deg come to more than {ranges.MOST_PLAN_ANGLES_DEG}°, which "
                "leaves no tip. Measure each from the direction of the feed."
            )
        return self


class Chip(Physical):
    """Thickness and width, or feed and depth with the tip's shape."""

    own_ranges: ClassVar[dict[str, Range]] = {"width_mm": RANGES["chip_width_mm"]}

    chip_thickness_mm: Quantity | None = None
    width_mm: Quantity | None = None
    feed_um: Quantity | None = None
    depth_um: Quantity | None = None

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        given = [key for key, value in self if value]
        if given not in (["chip_thickness_mm", "width_mm"], ["feed_um", "depth_um"]):
            raise ValueError(
                f"The chip's size does not follow from {', '.join(given) or 'an empty table'}. "
                "Give either chip_thickness_mm and width_mm, or feed_um and depth_um."
            )
        return self


class Workpiece(Physical):
    shear_stress_mpa: Quantity
    friction_angle_deg: Quantity


class OrthogonalJob(Job):
    blade: Tip = Tip()
    cut: Chip
    material: Workpiece

    @field_validator("cut")
    @classmethod
    def _fits_the_tip(cls, cut: Chip, info: ValidationInfo) -> Chip:
        tip = info.data.get("blade")
        if not (tip and cut.depth_um):
            return cut
        if not (tip.nose_radius_um or tip.lead_angle_deg):
            raise ValueError(
                "feed_um and depth_um need the tip's shape. "
                "Add nose_radius_um, or lead_angle_deg and trail_angle_deg, under [blade]."
            )
        if tip.nose_radius_um and cut.depth_um.max > 2 * tip.nose_radius_um.min:
            raise ValueError(
                f"depth_um ({cut.depth_um.max:g}) is more than twice nose_radius_um "
                f"({tip.nose_radius_um.min:g}). Give a smaller depth, "
                "or describe the tip by lead_angle_deg and trail_angle_deg."
            )
        return cut


class RoundedBlade(ModelledEdge):
    """The edge is the diameter of its rounding: twice the radius in the model."""

    # Rake, speed and density act through the chip's inertia alone, a small part of the force.
    rake_angle_deg: Quantity = exactly(0)


class Pass(Physical):
    depth_mm: Quantity
    speed_m_s: Quantity = exactly(1)


class Laminate(Physical):
    shear_stress_mpa: Quantity
    fibre_angle_deg: Quantity
    inner_friction: Quantity
    flank_friction: Quantity
    density_kg_m3: Quantity = exactly(1600)


class CompositeJob(Job):
    synonyms: ClassVar[dict[str, tuple[str, float]]] = {
        "edge_um": ("edge_new_um", 1),
        "edge_radius_um": ("edge_new_um", 2),
        "edge_radius_new_um": ("edge_new_um", 2),
        "edge_radius_limit_um": ("edge_limit_um", 2),
    }

    blade: RoundedBlade
    cut: Pass
    material: Laminate

    @property
    def warnings(self) -> tuple[str, ...]:
        return ranges.fibre_angle_warnings(self.material.fibre_angle_deg.max)

    @field_validator("material")
    @classmethod
    def _chip_can_flow(cls, material: Laminate, info: ValidationInfo) -> Laminate:
        blade = info.data.get("blade")
        if blade and material.fibre_angle_deg.max - blade.rake_angle_deg.min > ranges.MOST_CHIP_TURN_DEG:
            raise ValueError(
                f"fibre_angle_deg less rake_angle_deg is more than {ranges.MOST_CHIP_TURN_DEG}°, so no chip "
                "can flow. Give a less negative rake angle."
            )
        return material


class LearnedJob(Job):
    """No force model: the normal stroke is learned from the press."""


JOBS: dict[str, type[Job]] = {
    "knife": KnifeJob,
    "parallel-shear": ParallelShearJob,
    "inclined-shear": InclinedShearJob,
    "orthogonal": OrthogonalJob,
    "composite": CompositeJob,
    "learned": LearnedJob,
}
