"""A wedge test: the force that an inclined knife needs at each width of strip."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bladewatch.errors import InputError
from bladewatch.tables import roles
from bladewatch.tables.body import Body
from bladewatch.tables.choices import NO_CHOICES, Choices
from bladewatch.tables.picking import Picker
from bladewatch.tables.table import open_table

MOST_ROWS = 1_000_000


def read_wedge_test(
    path: Path, choices: Choices = NO_CHOICES, note: Callable[[str], None] | None = None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Widths in mm and forces in N. `note` is told each reading that was chosen."""
    rows = np.empty((3, 0))
    with open_table(path, choices, roles.WEDGE_TEST, _pick) as table:
        for batch in Body(table, essential=("width",)).batches():
            rows = np.hstack([rows, [batch.lines, batch.numbers["width"], batch.numbers["force"]]])
            if rows.shape[1] > MOST_ROWS:
                cause = f"a wedge test may have at most {MOST_ROWS:,} rows"
                raise InputError(cause, "Check that this is the right file.", source=path)
    whole = ~np.isnan(rows).any(axis=0)
    if not whole.any():
        raise table.refusal("no row holds both a width and a force", "Fill in both for each cut.")
    if not whole.all():
        place = table.layout.sheet.place(int(rows[0, ~whole][0]))
        table.notes.append(f"Left out the rows that lack a value ({(~whole).sum()}), first at {place}.")
    _, width_mm, force_n = rows[:, whole]
    if choices.load_sign == "negative" or (not choices.load_sign and -force_n.min() > force_n.max()):
        table.notes.append("Took the force as negative in the cut.")
        force_n = -force_n
    if note:
        for sentence in table.notes:
            note(sentence)
    return width_mm, force_n


def _pick(table: Picker) -> None:
    table.required(roles.WEDGE_FORCE)
    width = table.required(roles.WIDTH)
    if roles.POSITION.fit(width.column) >= 2 and not table.is_chosen(roles.WIDTH):
        raise table.refusal(
            f"{width.column} is a travel, and a wedge test needs the width of the cut",
            f"If it does hold the width, say so with --column width={width.column.index + 1}.",
        )
