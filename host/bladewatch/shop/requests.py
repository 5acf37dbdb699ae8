"""Checks what a person asks of a press before anything is sent to its board."""

from dataclasses import replace

from bladewatch.errors import InputError
from bladewatch.jobs.job import Job
from bladewatch.shop.mounts import mounted_life
from bladewatch.store.blades import checked_name
from bladewatch.store.rows import Action, PressView
from bladewatch.store.store import Store

BOARD_ACTIONS = ("new_blade", "sharpened", "new_lot", "inspect", "job", "reset")
_MOUNTINGS = ("new_blade", "sharpened")
_MOST_EDGE_UM = 100_000
# An edge this many times off the job's own is a slip of the unit, not a measurement.
_SLIP = 10


def vetted(store: Store, press: PressView, action: Action) -> Action:
    """The action with its name tidied and without what its kind has no use for."""
    if action.kind not in BOARD_ACTIONS:
        raise InputError(f"There is no action {action.kind!r}", f"Choose from {', '.join(BOARD_ACTIONS)}.")
    if press.live.test_mode and press.live.linked:
        raise InputError("The board is in test mode", "Let the test end, or restart it.", source=press.name)
    if action.kind == "job":
        if store.jobs.load(action.job_crc) is None:
            raise InputError("That job is not in the database", "Choose it from its file.")
        return Action("job", job_crc=action.job_crc)
    if action.kind == "inspect" and action.edge_um is None:
        raise InputError("An inspection needs the measured edge", "Give it in µm.")
    if action.kind not in (*_MOUNTINGS, "inspect"):
        return Action(action.kind)
    if action.edge_um is not None:
        job = store.jobs.load(press.job.crc) if press.job else None
        _check_edge(action.edge_um, job, is_sharp=action.kind in _MOUNTINGS)
    checked = Action(action.kind, action.edge_um)
    if action.kind in _MOUNTINGS and action.blade_name is not None:
        return replace(checked, blade_name=_free_name(store, press, action.blade_name))
    return checked


def _check_edge(edge_um: float, job: Job | None, is_sharp: bool) -> None:
    new, limit = (job.blade.edge_new_um, job.blade.edge_limit_um) if job else (None, None)
    # Flank wear starts from nothing; only a wedge always has some width.
    least_um = new.min / _SLIP if job and new and job.process in ("knife", "composite") else 0
    most_um = limit.max * _SLIP if limit else _MOST_EDGE_UM
    if not least_um <= edge_um <= most_um:
        raise InputError(
            f"An edge of {edge_um:g} µm cannot be right for this job ({least_um:g} to {most_um:g} µm)",
            "Give it in micrometres: 0.04 mm is 40.",
        )
    if is_sharp and limit and edge_um >= limit.mean:
        raise InputError(
            f"An edge of {edge_um:g} µm is already at the job's limit of {limit.mean:g} µm",
            "Measure it again, or mount a sharper blade.",
        )


def _free_name(store: Store, press: PressView, name: str) -> str:
    name = checked_name(name)
    life = mounted_life(store, name)
    if life and life.board_id != press.board_id:
        raise InputError(
            f"{name} is on {store.presses.name(life.board_id)}",
            "Record that press's change of blade first, or check the name.",
        )
    return name
