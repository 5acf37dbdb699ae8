"""How much wear one blade is allowed, from its own start."""

from bladewatch.jobs.job import Job
from bladewatch.models import knife
from bladewatch.store.rows import Life


def edge_span_um(job: Job | None, life: Life) -> tuple[float, float] | None:
    """The edge at which this life began, as measured or else as the job has it, and its limit δ1пр."""
    if job is None or job.blade.edge_limit_um is None:
        return None
    start_um = life.start_edge_um
    if start_um is None and job.blade.edge_new_um:
        start_um = job.blade.edge_new_um.mean
    limit_um = job.blade.edge_limit_um.mean
    return (start_um, limit_um) if start_um is not None and start_um < limit_um else None


def wear_limit_um(job: Job | None, life: Life) -> float | None:
    """Uпр: how far the wedge may wear along its axis. None where the job does not give the wedge."""
    span_um = edge_span_um(job, life)
    if job is None or span_um is None or job.blade.wedge_angle_deg is None:
        return None
    try:
        return float(knife.wear_limit_um(*span_um, job.blade.wedge_angle_deg.mean))
    except ValueError:
        # Flank wear may start from nothing, which is outside the knife model.
        return None
