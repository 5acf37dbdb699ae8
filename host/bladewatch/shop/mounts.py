"""Keeps the blades' histories in step with what the boards say is mounted."""

from dataclasses import replace

from bladewatch.errors import InputError
from bladewatch.shop.allowance import edge_span_um
from bladewatch.store.blades import checked_name
from bladewatch.store.rows import Action, Event, Life
from bladewatch.store.store import Store


def add_event(
    store: Store, life: Life, at: float, kind: str, value: float | None = None, detail: str = ""
) -> Event:
    after_stroke_id, _ = store.strokes.newest_of(life.board_id)
    event = Event(0, life.board_id, life.id, at, kind, life.strokes, after_stroke_id, value, detail)
    return store.events.add(event)


def change_blade(
    store: Store,
    board_id: str,
    journal_id: int,
    number: int,
    at: float,
    edge_um: float | None = None,
    asked: Action | None = None,
) -> tuple[Life, list[Event]]:
    """`asked` is None where the board's button did it, or where the blade was simply found there."""
    events = []
    name = asked.blade_name if asked else None
    if old := store.blades.mounted(board_id):
        if name is None and asked and asked.kind == "sharpened":
            name = old.blade_name
        if old.strokes:
            store.blades.update_life(old.id, ended_at=at)
            events.append(add_event(store, old, at, "removed", old.edge_um, old.blade_name))
        else:
            store.blades.forget_life(old)
    if name is None or mounted_life(store, name):
        name = store.blades.unused_name(name or store.presses.name(board_id))
    is_sharpened = store.blades.named(name) or (asked and asked.kind == "sharpened")
    life = store.blades.begin_life(name, board_id, journal_id, number, at, edge_um)
    events.append(add_event(store, life, at, "sharpened" if is_sharpened else "mounted", edge_um, name))
    return life, events


def correct_by_inspection(store: Store, life: Life, edge_um: float) -> None:
    """The measurement stands until the next stroke brings the board's corrected estimate."""
    if life.strokes <= 1:
        # As on the board: this early, it is the blade's own start.
        life = replace(life, start_edge_um=edge_um)
        store.blades.update_life(life.id, start_edge_um=edge_um)
    if span_um := edge_span_um(store.jobs.load(life.job_crc), life):
        start_um, limit_um = span_um
        wear_pct = max(0.0, 100 * (edge_um - start_um) / (limit_um - start_um))
        store.blades.update_life(life.id, edge_um=edge_um, wear_pct=wear_pct)


def mounted_life(store: Store, name: str) -> Life | None:
    blade = store.blades.named(name)
    lives = store.blades.lives(blade.id) if blade else []
    return next((life for life in lives if life.ended_at is None), None)


def retire(store: Store, name: str, at: float, source: str) -> None:
    with store.transaction():
        blade = store.blades.find(name)
        if life := mounted_life(store, blade.name):
            raise InputError(
                f"{blade.name} is still on {store.presses.name(life.board_id)}",
                "Mount its successor with `bladewatch blade new` first.",
            )
        if blade.retired_at is None:
            last = store.blades.lives(blade.id)[-1]
            store.blades.retire(blade, at)
            add_event(store, last, at, "retired", detail=blade.name)
            store.actions.add(last.board_id, Action("retire", blade_name=blade.name), source, None)


def rename(store: Store, name: str, new_name: str, source: str) -> None:
    with store.transaction():
        blade, new_name = store.blades.find(name), checked_name(new_name)
        store.blades.rename(blade, new_name)
        board_id = store.blades.lives(blade.id)[-1].board_id
        store.actions.add(board_id, Action("rename", blade_name=new_name), source, None)
