"""Acts on a press from a command: through the monitor that has its board, or else through a brief one."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bladewatch.board.ports import close_port, only_port, open_port
from bladewatch.errors import InputError
from bladewatch.shop.floor import Floor, NotLinkedError
from bladewatch.store.rows import Action, PressView
from bladewatch.store.store import Store

_SEARCH_S = 12.0


def act_on(store: Store, press_or_port: str | None, action: Action, source: str) -> PressView:
    """The press as it is afterwards."""
    floor, press = Floor(store), _known_press(store, press_or_port)
    if press:
        with suppress(NotLinkedError):
            floor.act(press.board_id, action, source)
            return floor.press(press.board_id) or press
    with _linked(store, press, press_or_port) as (floor, press):
        floor.act(press.board_id, action, source)
        return floor.press(press.board_id) or press


def _known_press(store: Store, text: str | None) -> PressView | None:
    """None leaves it to whichever board is on the port."""
    if text is None:
        presses = store.presses.all()
        linked = [press for press in presses if press.live.linked]
        if len(linked) != 1 and len(presses) > 1:
            names = ", ".join(press.name for press in presses)
            raise InputError("There are several presses", f"Choose one with --press: {names}.")
        return next(iter(linked or presses), None)
    found = store.presses.matching(text)
    if not _looks_like_port(text):
        return store.presses.find(text)
    # Port names move between boards, so yesterday's tells nothing.
    return next((press for press in found if press.live.linked or press.live.port != text), None)


def _looks_like_port(text: str) -> bool:
    return "/" in text or "\\" in text or (text.upper().startswith("COM") and text[3:].isdigit())


@contextmanager
def _linked(store: Store, press: PressView | None, port: str | None) -> Iterator[tuple[Floor, PressView]]:
    # Late, because it brings in the Monte Carlo, which a queued action has no need of.
    from bladewatch.monitoring.monitor import Monitor, Plan

    opened = {} if press else {(name := only_port(port)): open_port(name)}
    plan = Plan(opened, {press.board_id: press.live.port} if press else {}, adopts=False)
    try:
        with Monitor(store, plan) as monitor:
            floor, deadline = monitor.floor, time.monotonic() + _SEARCH_S
            while not (found := _arrived(floor, press)):
                monitor.wait(0.05)
                if time.monotonic() > deadline:
                    raise NotLinkedError(
                        "The board does not answer, so nothing was done",
                        "Check its cable. If a monitor is running, give the same --db; "
                        "if the board has a new port, name that with --press.",
                        source=press.name if press else port,
                    )
            yield floor, found
    finally:
        for serial_port in opened.values():
            close_port(serial_port)


def _arrived(floor: Floor, wanted: PressView | None) -> PressView | None:
    """Another program's monitor may get to the board first, which serves as well."""
    for press in floor.presses():
        is_it = press.board_id == wanted.board_id if wanted else floor.has_followed(press.board_id)
        if is_it and press.live.linked:
            return press
    return None
