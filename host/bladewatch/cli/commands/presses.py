"""`bladewatch presses`: the presses and boards that the database knows."""

import time
from typing import Annotated

import typer

from bladewatch.cli.options import AsJson, Database
from bladewatch.output import say

_SOURCE = "command line"

PressName = Annotated[str, typer.Argument(metavar="PRESS", help="Its name, or its board's id.")]


def register(app: typer.Typer) -> None:
    presses = typer.Typer(
        help="List, rename and retire the recorded presses and their boards.",
        no_args_is_help=True,
        rich_markup_mode=None,
    )
    presses.command("list")(list_presses)
    for command in (boards, rename, retire, retire_board):
        presses.command()(command)
    app.add_typer(presses, name="presses")


def list_presses(
    database: Database = None,
    everything: Annotated[bool, typer.Option("--all", help="Retired presses too.")] = False,
    as_json: AsJson = False,
) -> None:
    """Every press, with its board, blade and job; the most urgent first."""
    from bladewatch.store.store import Store
    from bladewatch.terminal.blade_list import show_rows
    from bladewatch.terminal.phrases import UNKNOWN, condition

    rows = []
    with Store.open(database) as store:
        for press in store.presses.all():
            is_retired = press.retired_at is not None
            held = {
                "board": press.board,
                "blade": press.life and press.life.blade_name,
                "job": press.job and press.job.name,
            }
            record: dict[str, object] = {
                "type": "press",
                "press": press.name,
                "press_id": press.press_id,
                **held,
                "state": press.state,
            }
            record |= {"linked": press.live.linked, "retired": is_retired, "needs_flash": press.needs_flash}
            state = "retired" if is_retired else condition(press) + ", needs flash" * press.needs_flash
            if everything or not is_retired:
                rows.append((record, (press.name, *(str(each or UNKNOWN) for each in held.values()), state)))
    show_rows(("Press", "Board", "Blade", "Job", "State"), rows, as_json, "No presses yet.")


def boards(database: Database = None, as_json: AsJson = False) -> None:
    """Every board that has been recorded, and where it is."""
    from bladewatch.store.store import Store
    from bladewatch.terminal.blade_list import show_rows

    rows = []
    with Store.open(database) as store:
        for board in store.boards.all():
            is_fitted = store.presses.board_of(board.press_id) == board.id
            place = "fitted" if is_fitted else "retired" if board.retired_at else "removed"
            name = store.presses.name(board.press_id)
            record: dict[str, object] = {"type": "board", "board": board.id, "press": name, "place": place}
            rows.append((record, (board.id, name, place)))
    show_rows(("Board", "Last press", ""), rows, as_json, "No boards yet.")


def rename(
    press: PressName, new_name: Annotated[str, typer.Argument(metavar="NEW_NAME")], database: Database = None
) -> None:
    """Give a press another name. It keeps its history and its blade."""
    from bladewatch.shop import toolroom
    from bladewatch.store.store import Store

    with Store.open(database) as store:
        toolroom.rename_press(store, store.presses.find(press).press_id, new_name, _SOURCE)
    say(f"{press} is now {new_name}. If you change the name in its press file too, send that with --moved.")


def retire(press: PressName, database: Database = None) -> None:
    """A press is out of use. It leaves the dashboard, its blade goes to the shelf, and its history stays."""
    from bladewatch.shop import toolroom
    from bladewatch.store.store import Store

    with Store.open(database) as store:
        found = store.presses.find(press)
        toolroom.retire_press(store, found.press_id, time.time(), _SOURCE)
    say(f"{found.name} is retired.")


def retire_board(
    board: Annotated[str, typer.Argument(metavar="BOARD", help="Its id.")], database: Database = None
) -> None:
    """A board is out of use. Its press keeps its blade, and waits for another board."""
    from bladewatch.shop import toolroom
    from bladewatch.store.store import Store

    with Store.open(database) as store:
        toolroom.retire_board(store, board, time.time(), _SOURCE)
    say(f"Board {board} is retired.")
