"""What every job has, whatever its process."""

from typing import ClassVar

from pydantic import Field

from bladewatch.jobs.quantity import Quantity
from bladewatch.jobs.wear import Signal, Wear
from bladewatch.settings.section import Section


class Blade(Section):
    edge_new_um: Quantity | None = None
    edge_limit_um: Quantity | None = None
    wedge_angle_deg: Quantity | None = None
    # Along the wedge's axis.
    wear_rate_um_per_stroke: Quantity | None = None
    sharpening_error_um: Quantity | None = None


class Protection(Section):
    # False only flags a double sheet, a missing part or a broken tool. Overload always stops the press.
    stop_on_envelope: bool = True


class Job(Section):
    suited_signal: ClassVar[Signal] = "peak_force"

    name: str = "unnamed job"
    process: str
    blade: Blade = Field(default_factory=Blade)
    wear: Wear = Field(default_factory=Wear)
    protection: Protection = Field(default_factory=Protection)

    @property
    def signal(self) -> Signal:
        return self.wear.signal or self.suited_signal
