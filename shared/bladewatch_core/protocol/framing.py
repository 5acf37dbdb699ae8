"""Frames: a flag byte, then sequence number, message and CRC-32 with reserved bytes escaped, then a flag.

A flag never occurs inside a frame, so a reader finds its place again after any noise or boot text.
"""

from binascii import crc32

from bladewatch_core.protocol.packing import pack, unpack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_FRAME_BYTES = 512
# A command with this much data fits the board's 260-byte input ring even if every byte needs escaping.
MAX_DATA_BYTES = 104

_FLAG = b"\x7e"
# Ctrl-C and CR are kept out of frames because together they ask for the REPL. The escape byte comes first.
_ESCAPES = ((b"\x7d", b"\x7d\x5d"), (_FLAG, b"\x7d\x5e"), (b"\x03", b"\x7d\x23"), (b"\r", b"\x7d\x2d"))


def checksum(content: bytes) -> bytes:
    return int(crc32(content)).to_bytes(4, "little")


def crc_of(pieces: "list[bytes]") -> int:
    crc = 0
    for piece in pieces:
        crc = crc32(piece, crc)
    return crc


class FrameWriter:
    def __init__(self) -> None:
        self._sequence = 0

    def frame(self, message: "Any") -> bytes:
        self._sequence = (self._sequence + 1) & 255
        content = bytes((self._sequence,)) + pack(message)
        content += checksum(content)
        for plain, escaped in _ESCAPES:
            content = content.replace(plain, escaped)
        return _FLAG + content + _FLAG


class FrameReader:
    """Takes bytes in pieces of any size. Counts what was damaged, and what never came."""

    def __init__(self) -> None:
        self.bad_frames = 0
        self.missed_frames = 0
        self._pending = b""
        self._last = b""

    def feed(self, received: bytes) -> "list[Any]":
        pieces = (self._pending + received).split(_FLAG)
        # One byte too many is enough to refuse the frame, however long the noise goes on.
        self._pending = pieces.pop()[: MAX_FRAME_BYTES + 1]
        messages = []
        for piece in pieces:
            if piece:
                try:
                    message = self._open(piece)
                except ValueError:
                    self.bad_frames += 1
                    continue
                if message is not None:
                    messages.append(message)
        return messages

    def _open(self, content: bytes) -> "Any":
        if len(content) > MAX_FRAME_BYTES:
            raise ValueError("too long")
        for plain, escaped in reversed(_ESCAPES):
            content = content.replace(escaped, plain)
        if len(content) < 6 or checksum(content[:-4]) != content[-4:]:
            raise ValueError("bad CRC")
        if content == self._last:
            return None
        if self._last:
            self.missed_frames += (content[0] - self._last[0] - 1) & 255
        self._last = content
        return unpack(content[1:-4])
