"""The [wear] table: how a job's blade is watched."""

from typing import Literal

from pydantic import Field

from bladewatch.settings.section import Section

Signal = Literal["peak_force", "work", "fracture_depth"]


class Wear(Section):
    # None takes the signal that suits the process: see `Job.signal`.
    signal: Signal | None = None
    # For jobs with no curve from signal to edge: the blade is worn when the signal has risen this much.
    limit_rise_pct: float | None = Field(None, gt=0, le=10_000)
    accepted_risk_pct: float = Field(5, ge=0.1, le=50)
    stop_on_replace: bool = False
