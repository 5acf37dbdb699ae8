"""Named presses with made-up strokes, for whatever shows them."""

from bladewatch.board.documents import press_document
from bladewatch_hil.press.sizing import press_for
from tests.support.jobs import make_job
from tests.support.records import Feeder

REAL_BOARD, VIRTUAL_BOARD = "a0b1", "02b1"


def add_press(store, name, job=None, board=REAL_BOARD, **timing):
    """The Feeder of a new press. `timing` is its `age_s` and `interval_s`."""
    board_id = f"{board}{len(store.presses.all()):08x}"
    document = press_document(_PRESS.model_copy(update={"name": name}))
    feeder = Feeder(store, job or make_job("knife"), board_id, document, **timing)
    feeder.deliver()
    return feeder


_PRESS = press_for(make_job("knife"))
