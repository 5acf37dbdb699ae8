"""Blades, their histories and alarms as rows, for `bladewatch blade`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from bladewatch.shop.allowance import wear_limit_um
from bladewatch.store.rows import Blade, Life, PressView, iso_time
from bladewatch.store.store import Store
from bladewatch.terminal import phrases

BLADE_HEADINGS = ("Blade", "Where", "State", "Strokes", "Wear", "Edge", "Uпр", "Strokes left", "Time left")


@dataclass(frozen=True)
class Standing:
    """A blade, as of its latest life."""

    blade: Blade
    life: Life
    lives: int
    total_strokes: int
    wear_limit_um: float | None
    # None while it is off the presses.
    press: PressView | None

    @property
    def place(self) -> str:
        return "mounted" if self.press else "retired" if self.blade.retired_at else "removed"

    def cells(self) -> tuple[str, ...]:
        life, press = self.life, self.press
        forecast = press.forecast if press else None
        return (
            self.blade.name,
            press.name if press else self.place,
            phrases.condition(press) if press else phrases.UNKNOWN,
            str(life.strokes),
            phrases.percent(life.wear_pct),
            phrases.edge(life.edge_um),
            phrases.edge(self.wear_limit_um),
            phrases.strokes_left(forecast),
            phrases.time_left(forecast),
        )

    def as_json(self) -> dict[str, object]:
        life, press = self.life, self.press
        forecast = press.forecast if press else None
        return {
            "type": "blade",
            "blade": self.blade.name,
            "place": self.place,
            "press": press and press.name,
            "board": press and press.board_id,
            "linked": press and press.live.linked,
            "state": press and press.state,
            "since": iso_time(self.blade.retired_at or life.ended_at or life.started_at),
            **{name: getattr(life, name) for name in ("strokes", "wear_pct", "edge_um", "start_edge_um")},
            "wear_limit_um": self.wear_limit_um,
            "remaining": forecast and forecast.remaining.as_json(),
            "remaining_hours": forecast and forecast.remaining_hours.as_json(),
            "p_past_limit": forecast and forecast.p_past_limit,
            "lives": self.lives,
            "total_strokes": self.total_strokes,
        }


def standings(store: Store) -> list[Standing]:
    """Mounted blades, the most urgent first; then those taken off, the latest first; then the retired."""
    presses = {press.life.id: press for press in store.presses.all() if press.life}
    lives: dict[int, list[Life]] = {}
    for life in store.blades.lives():
        lives.setdefault(life.blade_id, []).append(life)
    found = []
    for blade in store.blades.all():
        if own := lives.get(blade.id):
            life, total_strokes = own[-1], sum(each.strokes for each in own)
            limit_um = wear_limit_um(store.jobs.load(life.job_crc), life)
            found.append(Standing(blade, life, len(own), total_strokes, limit_um, presses.get(life.id)))
    return sorted(found, key=_rank)


def table_lines(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Columns as wide as they need: nothing is cut off, whatever reads it."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        padded = (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        yield "  ".join(padded).rstrip()


def _rank(standing: Standing) -> tuple[object, ...]:
    if standing.press:
        return (0, *standing.press.urgency)
    return (2 if standing.blade.retired_at else 1, -(standing.life.ended_at or 0))
