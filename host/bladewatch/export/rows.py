"""The export's columns, and its rows: one press after another, and one blade after another on each."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from bladewatch.store.rows import Life
from bladewatch.store.store import Store

Value = str | int | float | datetime | None

# A stroke history's own columns come first. New ones go at the end.
HEADINGS = (
    *("stroke", "peak_force_n", "work_j", "fracture_depth_mm", "measured_edge_um", "event"),
    *("press", "blade", "job", "local_time", "state", "flags", "wear_pct", "edge_um"),
    *("cut_force_n", "expected_force_n", "contact_mm", "peak_mm", "fracture_mm"),
)


def chosen_lives(store: Store, press: str | None = None, blade: str | None = None) -> list[Life]:
    board_id = None if press is None else store.presses.find(press).board_id
    blade_id = None if blade is None else store.blades.find(blade).id
    return sorted(store.blades.lives(blade_id, board_id), key=lambda life: (life.board_id, life.id))


def export_rows(store: Store, lives: Sequence[Life]) -> Iterator[list[Value]]:
    jobs = {job.crc: job.name for job in store.jobs.all()}
    follows_another = False
    for life in lives:
        for row in _life_rows(store, life, jobs, follows_another):
            follows_another = True
            yield row


def _life_rows(
    store: Store, life: Life, jobs: dict[int, str], follows_another: bool
) -> Iterator[list[Value]]:
    press = store.presses.name(life.board_id)
    events = store.events.list(life_id=life.id, kinds=("lot", "inspection"))
    lots = [event.after_stroke_id for event in reversed(events) if event.kind == "lot"]
    inspections = {event.after_stroke_id: event.value for event in events if event.kind == "inspection"}
    for index, stored in enumerate(store.strokes.each(life_id=life.id)):
        event, measured_um = None, inspections.get(stored.id)
        while lots and lots[-1] < stored.id:
            lots.pop()
            event = "lot"
        if index == 0:
            event = "sharpened" if follows_another else event
            # What was measured before the first stroke has no row of its own.
            before = [life.start_edge_um, *(um for after, um in inspections.items() if after < stored.id)]
            measured_um = before[-1] if measured_um is None else measured_um
        stroke = stored.stroke
        yield [
            *(
                stroke.stroke,
                stroke.peak_force_n,
                stroke.work_j,
                stroke.fracture_depth_mm,
                measured_um,
                event,
            ),
            *(press, life.blade_name, None if stored.job_crc is None else jobs.get(stored.job_crc)),
            datetime.fromtimestamp(int(stored.at)) if stored.at_exact else None,
            *(stroke.state, " ".join(stroke.flags) or None, stroke.wear_pct, stroke.edge_um),
            *(stroke.cut_force_n, stroke.expected_force_n),
            *(stroke.contact_mm, stroke.peak_mm, stroke.fracture_mm),
        ]
