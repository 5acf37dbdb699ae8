"""Whether `export` takes time in step with the number of strokes."""

import tempfile
import time
from pathlib import Path

from benchmarks.speed.row import Row
from bladewatch.export.rows import chosen_lives
from bladewatch.export.saving import export_strokes
from bladewatch.store.rows import StoredStroke
from bladewatch.store.store import Store
from bladewatch.strokes import Stroke

STROKES_IN_A_LIFE = 2000
USUAL_LIVES = {"csv": 5, "xlsx": 1}
_BOARD = "a0b1c2d3e4f5"


def _fill(store: Store, lives: int) -> None:
    with store.transaction():
        store.presses.add(_BOARD)
        for number in range(lives):
            start = 1.7e9 + number * STROKES_IN_A_LIFE
            life = store.blades.begin_life(f"blade {number}", _BOARD, 1, number, start, None)
            for count in range(1, STROKES_IN_A_LIFE + 1):
                force_n, record = 12_000 + count * 7.125, number * STROKES_IN_A_LIFE + count
                stroke = Stroke(
                    stroke=count, state="ok", peak_force_n=force_n, work_j=force_n / 500, wear_pct=count / 25
                )
                at = start + count - 1
                store.strokes.add(StoredStroke(0, _BOARD, life.id, None, at, True, 1, record, 1, 0, stroke))
            store.blades.update_life(life.id, ended_at=at, strokes=STROKES_IN_A_LIFE)


def _cpu_seconds(store: Store, output: Path, times: int) -> float:
    started = time.process_time()
    for _ in range(times):
        export_strokes(store, chosen_lives(store), output)
    return (time.process_time() - started) / times


def _ratio(folder: Path, kind: str, lives: int) -> float:
    with (
        Store.open(folder / f"{kind}-usual.db", True) as usual,
        Store.open(folder / f"{kind}-large.db", True) as large,
    ):
        _fill(usual, lives)
        _fill(large, 10 * lives)
        output = folder / f"strokes.{kind}"
        _cpu_seconds(usual, output, 1)  # The first run pays for imports.
        # Equal spans, taken by turns, meet the same load on the machine.
        rounds = [(_cpu_seconds(usual, output, 10), _cpu_seconds(large, output, 1)) for _ in range(2)]
    return sum(large_s for _, large_s in rounds) / sum(usual_s for usual_s, _ in rounds)


def rows() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        return [
            Row(
                what=f"`export` of {10 * lives * STROKES_IN_A_LIFE:,} strokes as {kind}",
                against=f"{lives * STROKES_IN_A_LIFE:,} strokes",
                ratio=_ratio(Path(folder), kind, lives),
                unit="times the time",
                bound="at most",
                target=11,
            )
            for kind, lives in USUAL_LIVES.items()
        ]
