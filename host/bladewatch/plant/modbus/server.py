"""Serves the units over TCP. All that depends on pymodbus's version is here."""

import asyncio
import errno
import logging
import socket
import threading
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Self

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from bladewatch.errors import InputError
from bladewatch.plant.modbus.registers import SELECTS, WORDS
from bladewatch.plant.modbus.units import Units
from bladewatch.shop.floor import Floor
from bladewatch.shop.news import Listener, Notice

_LAST_UNIT = 247
_TICK_S = 0.25
_READS = (3, 4)
# Write one register, several, by mask, and write and read together.
_WRITES = (6, 16, 22, 23)


class ModbusServer:
    """Takes connections as soon as it is entered, and `port` is then the one that it listens on."""

    def __init__(
        self,
        floor: Floor,
        address: tuple[str, int],
        tell: Listener,
        allows_writes: bool = False,
        jobs_folder: Path | None = None,
    ) -> None:
        self._host, self.port = address
        self._units = Units(floor, jobs_folder, tell)
        self._tell = tell
        self._allows_writes = allows_writes
        self._stopping = threading.Event()
        self._listening: Future[int] = Future()
        self._serving = threading.Thread(target=self._run, name="modbus", daemon=True)
        self._tending = threading.Thread(target=self._tend, name="modbus units", daemon=True)

    def __enter__(self) -> Self:
        # It logs each bad frame, and on a plant's network some always come.
        log = logging.getLogger("pymodbus")
        log.handlers, log.propagate = [logging.NullHandler()], False
        self._units.tend()
        self._serving.start()
        self.port = self._listening.result()
        self._tending.start()
        rights = "a PLC may select job and blade" if self._allows_writes else "read-only"
        self._tell(Notice(f"Modbus TCP on {self._host}:{self.port}, {rights}."))
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._serving.join()
        self._tending.join()
        self._units.finish()

    def _tend(self) -> None:
        while not self._stopping.wait(_TICK_S):
            self._units.tend()

    def _run(self) -> None:
        try:
            # Windows' default loop prints a traceback whenever a client drops a connection.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(self._serve())
        except Exception as error:
            if self._listening.done():
                raise
            self._listening.set_exception(error)

    async def _serve(self) -> None:
        # pymodbus has unit 0 stand for all that are not listed.
        server = ModbusTcpServer(
            list(map(self._device, range(_LAST_UNIT + 1))), address=(self._host, self.port)
        )
        if not await server.listen():
            raise _why_not(self._host, self.port)
        assert isinstance(server.transport, asyncio.Server)
        self._listening.set_result(server.transport.sockets[0].getsockname()[1])
        while not self._stopping.is_set():
            await asyncio.sleep(_TICK_S)
        await server.shutdown()  # type: ignore[no-untyped-call]

    def _device(self, unit: int) -> SimDevice:
        """One block serves as input and as holding registers, since many HMIs read only the latter."""
        block = [
            SimData(0, count=WORDS, datatype=DataType.REGISTERS, readonly=True),
            SimData(min(SELECTS.values()), count=len(SELECTS), datatype=DataType.REGISTERS),
        ]
        return SimDevice(unit, block, action=partial(self._answer, unit))

    async def _answer(
        self,
        unit: int,
        function: int,
        _start: int,
        address: int,
        _count: int,
        registers: list[int],
        written: list[int] | list[bool] | None,
    ) -> ExcCodes | None:
        if function not in _READS and not (function in _WRITES and self._allows_writes):
            return ExcCodes.ILLEGAL_FUNCTION
        # Unit 1 can be read before the first press has come, so that a PLC can be set up first.
        if unit not in self._units and (unit != 1 or written):
            return ExcCodes.GATEWAY_NO_RESPONSE
        values = dict(enumerate(written or (), start=address))
        for kind, place in SELECTS.items():
            if place in values:
                self._units.select(unit, kind, values[place])
            registers[place] = self._units.selected(unit, kind)
        registers[:WORDS] = self._units.inputs(unit)
        return None


def _why_not(host: str, port: int) -> InputError:
    """pymodbus keeps the cause to itself, so this tries again."""
    cause, fix = f"Port {port} is taken", "Stop the program that has it, or give another."
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        if error.errno == errno.EACCES:
            cause, fix = f"You may not use port {port}", "Give another, such as 5020."
        elif error.errno != errno.EADDRINUSE:
            cause = f"Nothing can listen on {host}"
            fix = "Give an address of this computer, or 0.0.0.0 for all of them."
    return InputError(cause, fix, place="--modbus")
