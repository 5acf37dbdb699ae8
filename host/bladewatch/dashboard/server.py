"""Serves the dashboard from a background thread."""

import asyncio
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from bladewatch.dashboard.address import parse_address
from bladewatch.dashboard.app import build_app
from bladewatch.errors import InputError
from bladewatch.shop.floor import Floor

LEAST_TOKEN_LENGTH = 8
_STOP_WITHIN_S = 3


@dataclass(frozen=True)
class Page:
    url: str
    # Only a token that was made here: one that the user gave stays out of logs.
    new_token: str | None

    @property
    def announcement(self) -> str:
        token = f"  Token for changes: {self.new_token}" if self.new_token else ""
        return f"Dashboard: {self.url}{token}"


@contextmanager
def serve_dashboard(
    floor: Floor,
    *,
    listen: str | None = None,
    token: str | None = None,
    jobs_folder: Path | None = None,
    is_monitored: bool = True,
) -> Iterator[Page]:
    """Takes connections as soon as the block is entered. `is_monitored` where this program follows boards."""
    address = parse_address(listen)
    check_options(token, jobs_folder)
    new_token = secrets.token_hex(8) if address.on_network and token is None else None
    config = uvicorn.Config(
        build_app(floor, address, token or new_token, jobs_folder, is_monitored),
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_STOP_WITHIN_S,
    )
    server = uvicorn.Server(config)
    with address.open() as listener:
        page = Page(address.url(listener.getsockname()[1]), new_token)
        thread = threading.Thread(target=_run, args=(server, listener), name="dashboard", daemon=True)
        thread.start()
        try:
            yield page
        finally:
            server.should_exit = True
            thread.join(2 * _STOP_WITHIN_S)


def _run(server: uvicorn.Server, listener: socket.socket) -> None:
    # Windows' default loop prints a traceback whenever a browser drops a connection.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(server.serve([listener]))


def check_options(token: str | None, jobs_folder: Path | None) -> None:
    if token is not None and (
        len(token) < LEAST_TOKEN_LENGTH or not all("!" <= each <= "~" for each in token)
    ):
        raise InputError(
            "This token is too short, or holds characters that a browser cannot send",
            f"Give {LEAST_TOKEN_LENGTH} or more Latin letters, digits or signs, with no spaces.",
            source="--token",
        )
    if jobs_folder is not None and not jobs_folder.is_dir():
        raise InputError("There is no such folder", "Give --jobs a folder of job files.", source=jobs_folder)
