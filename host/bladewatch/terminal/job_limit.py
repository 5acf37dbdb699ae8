"""When a job calls its blade worn, and which of its keys says so."""

from dataclasses import dataclass

from bladewatch.forces.worn import DEFAULT_RISE_PCT
from bladewatch.jobs.job import Job
from bladewatch.wear.settings import wear_settings

# Ratios in the board's settings have 24 binary places, and its edges are in nanometres.
_WHOLE = 1 << 24
_NM_A_UM = 1000


@dataclass(frozen=True)
class JobLimit:
    # The key that sets it, or "default".
    source: str
    # Of the signal over a sharp blade's. None where the job goes by the count alone.
    rise_pct: float | None
    # None where nothing leads from the signal to an edge.
    edge_um: float | None
    # `worn` marks may lower it, and never raise it.
    is_firm: bool


def job_limit(job: Job) -> JobLimit:
    """Read from the settings that the board is sent, so that the two cannot differ."""
    settings, stated = wear_settings(job), job.blade.edge_limit_um
    edge_um = settings["limit"] / _NM_A_UM if settings["mapped"] else None
    is_firm = bool(settings.get("firm"))
    if job.wear.count_weight_pct == 100:
        return JobLimit("life_strokes", None, edge_um, is_firm)
    if edge_um and stated and settings["limit"] >= round(stated.mean * _NM_A_UM):
        source = "edge_limit_um"
    else:
        source = "limit_rise_pct" if job.wear.limit_rise_pct else "default"
    return JobLimit(source, round(100 * settings["rise"] / _WHOLE, 2), edge_um, is_firm)


def limit_lines(job: Job) -> list[str]:
    limit, wear = job_limit(job), job.wear
    lines = [f"Limit: {_limit_text(job, limit)}.", f"  It comes from {_source_text(job, limit)}."]
    moves = "lower it, but not raise it" if limit.is_firm else "lower it, and two or more can raise it"
    lines.append(f"  On a press, `blade worn` marks can {moves}. This check does not see them.")
    if 0 < wear.count_weight_pct < 100:
        lines.append(f"  {wear.count_weight_pct} % of the wear is taken from the count (count_weight_pct).")
    if wear.replace_at_strokes:
        lines.append(f"The blade is also due at {wear.replace_at_strokes:,} strokes (replace_at_strokes).")
    stop = "stops the press" if wear.stop_on_replace else "does not stop the press"
    lines.append(
        f"`replace` comes at a {wear.accepted_risk_pct:g} % risk of being past the limit, and {stop}."
    )
    return lines


def _limit_text(job: Job, limit: JobLimit) -> str:
    if limit.rise_pct is None and job.wear.life_strokes:
        return f"{job.wear.life_strokes.mean:,.0f} strokes, as the job goes by the count"
    rise = f"a rise of {limit.rise_pct:.4g} % in the {job.signal.replace('_', ' ')}"
    if limit.edge_um is None:
        return rise
    link = "[wear.curve]" if job.wear.curve else f"the {job.process} model"
    return f"an edge of {limit.edge_um:.4g} µm, which by {link} is {rise}"


def _source_text(job: Job, limit: JobLimit) -> str:
    if limit.source == "default":
        return (
            f"no key: {DEFAULT_RISE_PCT[job.signal]:g} % is the default, and a guess. limit_rise_pct sets it"
        )
    if (
        limit.source != "life_strokes"
        and limit.edge_um
        and job.blade.edge_limit_um
        and job.wear.limit_rise_pct
    ):
        other = "limit_rise_pct" if limit.source == "edge_limit_um" else "edge_limit_um"
        return f"{limit.source}, which is reached before {other}"
    return limit.source
