"""The keys of each process."""

from typing import ClassVar

from bladewatch.jobs.job import Blade, Job
from bladewatch.jobs.quantity import Quantity
from bladewatch.jobs.wear import Signal
from bladewatch.settings.section import Section


class KnifeBlade(Blade):
    edge_new_um: Quantity
    edge_limit_um: Quantity
    wedge_angle_deg: Quantity
    cut_length_mm: Quantity


class Lay(Section):
    breaking_stress_mpa: Quantity
    edge_share: Quantity = Quantity(min=0.4, max=0.8, distribution="uniform")


class KnifeJob(Job):
    blade: KnifeBlade
    material: Lay


class Sheet(Section):
    width_mm: Quantity
    thickness_mm: Quantity
    shear_stress_mpa: Quantity
    indent_ratio: Quantity
    notch_ratio: Quantity


class ParallelShearJob(Job):
    suited_signal: ClassVar[Signal] = "work"

    material: Sheet


class InclinedBlade(Blade):
    knife_angle_deg: Quantity


class InclinedShearJob(Job):
    suited_signal: ClassVar[Signal] = "work"

    blade: InclinedBlade
    material: Sheet


class Tip(Blade):
    nose_radius_um: Quantity | None = None
    lead_angle_deg: Quantity | None = None
    trail_angle_deg: Quantity | None = None


class Chip(Section):
    """Thickness and width, or feed and depth with the tip's shape."""

    chip_thickness_mm: Quantity | None = None
    width_mm: Quantity | None = None
    feed_um: Quantity | None = None
    depth_um: Quantity | None = None


class Workpiece(Section):
    shear_stress_mpa: Quantity
    friction_angle_deg: Quantity


class OrthogonalJob(Job):
    blade: Tip = Tip()
    cut: Chip
    material: Workpiece


class RoundedBlade(Blade):
    """The edge is the diameter of its rounding: twice the radius in the model."""

    edge_new_um: Quantity
    edge_limit_um: Quantity
    rake_angle_deg: Quantity


class Pass(Section):
    depth_mm: Quantity
    speed_m_s: Quantity


class Laminate(Section):
    shear_stress_mpa: Quantity
    fibre_angle_deg: Quantity
    inner_friction: Quantity
    flank_friction: Quantity
    density_kg_m3: Quantity


class CompositeJob(Job):
    blade: RoundedBlade
    cut: Pass
    material: Laminate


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
