"""The host's end of the virtual cable. Like a UART, it never waits: what the host does not take is lost."""

import os
import re
import select
import socket
import sys
import time
from contextlib import suppress
from typing import Protocol

_READ_BYTES = 4096
# The board's REPL runs code, and any web page can make a browser send bytes to loopback.
_WEB_REQUEST = re.compile(rb"[A-Z]{3,7} [/*]")


class Port(Protocol):
    name: str

    def read(self, wait_s: float = 0) -> bytes: ...

    def write(self, content: bytes) -> None: ...

    def unplug(self) -> None: ...

    def plug(self) -> None: ...

    def close(self) -> None: ...


class SocketPort:
    """pyserial's socket:// on loopback. One host at a time; it keeps its name when plugged in again."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._host: socket.socket | None = None
        self._opening = b""
        self._plugged = True
        self.name = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def read(self, wait_s: float = 0) -> bytes:
        ready = select.select([each for each in (self._host, self._listener) if each], [], [], wait_s)[0]
        if self._host and self._host in ready:
            with suppress(OSError):
                content = self._host.recv(_READ_BYTES)
                self._opening += content[: 16 - len(self._opening)]
                if content and not _WEB_REQUEST.match(self._opening):
                    return content
            self._hang_up()
        elif ready:
            with suppress(OSError):
                self._answer(self._listener.accept()[0])
        return b""

    def write(self, content: bytes) -> None:
        if self._host and content:
            with suppress(OSError):
                self._host.send(content)

    def unplug(self) -> None:
        self._plugged = False
        self._hang_up()

    def plug(self) -> None:
        self._plugged = True

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _answer(self, caller: socket.socket) -> None:
        if self._host or not self._plugged:
            caller.close()
            return
        self._host, self._opening = caller, b""
        caller.setblocking(False)
        caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
            self._host = None


if sys.platform != "win32":
    import tty

    class TerminalPort:
        """A pseudo-terminal. Like a USB adapter, it may come back under another name."""

        def __init__(self) -> None:
            self._ends: tuple[int, ...] = ()
            self.plug()

        def read(self, wait_s: float = 0) -> bytes:
            if not self._ends:
                time.sleep(wait_s)
            elif select.select(self._ends[:1], [], [], wait_s)[0]:
                with suppress(OSError):
                    return os.read(self._ends[0], _READ_BYTES)
            return b""

        def write(self, content: bytes) -> None:
            if self._ends and content:
                with suppress(OSError):
                    os.write(self._ends[0], content)

        def unplug(self) -> None:
            ends, self._ends = self._ends, ()
            for end in ends:
                os.close(end)

        def plug(self) -> None:
            if not self._ends:
                # The host's end stays open here too, so that the port outlives each host.
                ours, theirs = self._ends = os.openpty()
                tty.setraw(theirs)
                os.set_blocking(ours, False)
                self.name = os.ttyname(theirs)

        close = unplug


def open_port(tcp: bool = False) -> Port:
    if sys.platform != "win32" and not tcp:
        with suppress(OSError):
            return TerminalPort()
    return SocketPort()
