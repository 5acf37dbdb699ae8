"""What `monitor` and `demo` share: the page, and the terminal view or its plain lines."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.live import Live

from bladewatch.monitoring.monitor import Monitor
from bladewatch.output import complain
from bladewatch.shop.news import News, Notice
from bladewatch.store.rows import Alarm
from bladewatch.terminal.live_view import TerminalView
from bladewatch.terminal.printer import Printer

_REDRAWS_PER_S = 4


@dataclass(frozen=True)
class Showing:
    headless: bool
    as_json: bool
    listen: str | None = None
    token: str | None = None
    jobs_folder: Path | None = None
    # Only notices and alarms are printed: a system's journal has no use for every stroke.
    is_unattended: bool = False

    @property
    def draws(self) -> bool:
        is_plain = self.headless or self.as_json or self.is_unattended
        return not is_plain and sys.stdout.isatty() and not Console().is_dumb_terminal


@contextmanager
def shown(monitor: Monitor, showing: Showing) -> Iterator[Callable[[str], None]]:
    """Enter it before the monitor. Yields a function that tells the user what they can do now."""
    with ExitStack() as stack:
        announcement = ""
        if not showing.headless:
            from bladewatch.dashboard.server import serve_dashboard

            page = serve_dashboard(
                monitor.floor, listen=showing.listen, token=showing.token, jobs_folder=showing.jobs_folder
            )
            announcement = stack.enter_context(page).announcement
        if showing.draws:
            view = TerminalView(monitor.floor, announcement)
            monitor.listeners.append(view)
            stack.enter_context(Live(view, refresh_per_second=_REDRAWS_PER_S))
            yield view.set_footer
        else:
            if announcement:
                complain(announcement)
            printer = Printer(monitor.floor.store, showing.as_json, repeatable=monitor.floor.simulated)
            is_quiet = showing.is_unattended and not showing.as_json
            monitor.listeners.append(partial(_print_briefly, printer) if is_quiet else printer)
            yield complain


def _print_briefly(printer: Printer, news: News) -> None:
    if isinstance(news, Notice | Alarm):
        printer(news)


@contextmanager
def until_interrupted() -> Iterator[None]:
    """Ctrl-C, or a service manager's request to stop, ends the block as its work being done would."""
    is_main = threading.current_thread() is threading.main_thread()
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler) if is_main else None
    try:
        yield
    except KeyboardInterrupt:
        return
    finally:
        if earlier is not None:
            signal.signal(signal.SIGTERM, earlier)
