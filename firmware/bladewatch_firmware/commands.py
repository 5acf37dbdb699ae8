"""Carries out the host's commands, each once."""

from binascii import crc32

from bladewatch_core.protocol import messages
from bladewatch_core.protocol.packing import pack
from bladewatch_core.viper import const
from bladewatch_core.watch import Watch
from bladewatch_firmware import storage, tending
from bladewatch_firmware.station import settings_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_firmware.controller import Controller

_LARGEST_DOCUMENT = const(4000)
_READ_BYTES = const(200)


class Commands:
    def __init__(self, board: "Controller") -> None:
        self._board = board
        self._staged = b""
        self._reply = messages.Reply(None, None, None)

    def run(self, command: messages.Command) -> messages.Reply:
        # The last token that changed the blade is in flash, so even a reset cannot make it act twice.
        if command.token == self._board.station.token:
            return messages.Reply(command.token, None, None)
        if command.token != self._reply.token:
            try:
                self._reply = messages.Reply(command.token, None, self._act(command))
            except Exception as error:  # noqa: BLE001 - no command may bring the board down
                self._reply = messages.Reply(command.token, str(error).encode()[:120] or b"failed", None)
        return self._reply

    def _act(self, command: messages.Command) -> "bytes | None":
        board, action = self._board, command.action
        if action == messages.ACTION_WRITE:
            if command.offset > len(self._staged) or command.offset + len(command.data) > _LARGEST_DOCUMENT:
                raise ValueError("document too long, or a piece is missing")
            self._staged = self._staged[: command.offset] + command.data
        elif action == messages.ACTION_COMMIT:
            self._commit(command.argument, command.offset)
        elif action == messages.ACTION_READ:
            return (storage.read_document(command.argument) or b"")[
                command.offset : command.offset + _READ_BYTES
            ]
        elif action in tending.QUERIES:
            return tending.answer(board.station, command)
        elif action == messages.ACTION_READ_ENVELOPE:
            bounds = board.station.watch and board.station.watch.envelope.bounds()
            return pack(bounds) if bounds else None
        elif messages.ACTION_PROBE <= action <= messages.ACTION_INJECT or board.test:
            from bladewatch_firmware.service import serve

            return serve(board, command)
        elif action == messages.ACTION_RESET:
            # At once, or it might clear a trip that its sender has not seen. Only the save can wait.
            board.reset(command.token)
            if not board.is_cutting():
                board.station.save()
        else:
            self._tend_blade(command)
        return None

    def _tend_blade(self, command: messages.Command) -> None:
        station = self._board.station
        if command.action not in tending.ACTIONS:
            raise ValueError("unknown command")
        tending.tend(station, command, self._staged)
        if command.action in tending.CHANGES_BLADE:
            self._staged = b""
            self._board.follow_job()
        station.token = command.token
        station.save()

    def _commit(self, document: int, crc: int) -> None:
        board, station = self._board, self._board.station
        content, self._staged = self._staged, b""
        if crc32(content) != crc:
            raise ValueError("the document arrived damaged")
        if content == storage.read_document(document):
            return
        if document == messages.DOCUMENT_JOB:
            # Tried first, so that a job that the models refuse never replaces a sound one.
            Watch(settings_of(content))
            storage.write_document(document, content)
            station.take_job(content)
            station.save()
            board.follow_job()
        else:
            scale = board.scale()
            try:
                board.take_press(content)
                storage.write_document(document, content)
            except Exception:
                board.load_press()
                raise
            station.take_press(settings_of(content), crc)
            if scale and scale != board.scale():
                station.rescale()
            if station.must_save:
                station.save()
