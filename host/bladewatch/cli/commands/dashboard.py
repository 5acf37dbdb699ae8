"""`bladewatch dashboard`: the page for a stored database."""

from contextlib import suppress
from time import sleep

import typer

from bladewatch.cli.options import Database
from bladewatch.dashboard.options import JobsFolder, Listen, Token
from bladewatch.output import say


def dashboard(
    db: Database = None, listen: Listen = None, token: Token = None, jobs: JobsFolder = None
) -> None:
    """Show a stored database in the browser, with no board attached.

    It is live while a `monitor --headless` on this computer writes the same database.
    """
    from bladewatch.dashboard.server import serve_dashboard
    from bladewatch.shop.floor import Floor
    from bladewatch.store.store import Store

    with (
        Store.open(db) as store,
        serve_dashboard(
            Floor(store), listen=listen, token=token, jobs_folder=jobs, is_monitored=False
        ) as page,
        suppress(KeyboardInterrupt),
    ):
        say(page.announcement)
        say("Press Ctrl-C to stop.")
        while True:
            # On Windows, Ctrl-C interrupts a sleep but not a wait on a lock.
            sleep(3600)


def register(app: typer.Typer) -> None:
    app.command()(dashboard)
