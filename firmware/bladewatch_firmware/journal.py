"""Records that the host has not yet acknowledged, and the board's state, in segments of one flash block each.

A segment is named after its first record id. It holds the state as of its last save, then its records: one
erase saves both, and they can never disagree.
"""

import io
import os

from bladewatch_core.protocol.packing import pack, pack_fields, unpack_fields
from bladewatch_core.viper import const
from bladewatch_firmware import storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

SEGMENT_RECORDS = const(32)
_SEGMENT_BYTES = const(3400)
_LARGEST_RECORD = const(160)
_MOST_SEGMENTS = const(120)
# More ids than one unsaved segment can hold, so that none is ever given out twice.
_IDS_SKIPPED_AT_BOOT = const(256)


def segment_name(first_id: int) -> str:
    return "j" + str(first_id)


class Journal:
    """`state` is what the newest sound segment held at boot, or None."""

    def __init__(self) -> None:
        self._segments = sorted(
            int(name[1:]) for name in storage.list_files() if name[0] == "j" and name[1:].isdigit()
        )
        self.state: list[Any] | None = None
        self.journal_id = int.from_bytes(os.urandom(4), "little") >> 4
        self.acknowledged_id = last_id = 0
        for first_id in reversed(self._segments):
            fields = unpack_fields(storage.read_first_chunk(segment_name(first_id)) or b"")
            if len(fields) > 3:
                self.journal_id, last_id, self.acknowledged_id = fields[:3]
                self.state = fields[3:]
                break
        if self._segments:
            last_id = max(last_id, self._segments[-1]) + _IDS_SKIPPED_AT_BOOT
        self.last_id = last_id
        self.unsaved = 0
        self.saves = 0
        self._open = io.BytesIO(bytes(_SEGMENT_BYTES))
        self._used = 0
        self._open_id = last_id + 1
        # Where the record after the one last read begins: that id, the segment, the offset.
        self._cursor = (-1, 0, 0)

    def append(self, message: "Any") -> None:
        # A stroke that fills the segment may bring a trip with it, before there is time to save.
        if self._used > _SEGMENT_BYTES + _LARGEST_RECORD:
            # Saves are failing. The jump in ids tells the host what went missing.
            self._begin_segment()
        self.last_id += 1
        self._open.seek(self._used)
        self._used += self._open.write(storage.chunk(pack_fields((self.last_id, pack(message)))))
        self.unsaved += 1

    def is_full(self) -> bool:
        return (
            self.last_id - self._open_id >= SEGMENT_RECORDS - 1
            or self._used > _SEGMENT_BYTES - _LARGEST_RECORD
        )

    def backlog(self) -> int:
        """Records that wait for the host, less the ids that boots have skipped. Too high once thinned."""
        waiting = self.last_id - self.acknowledged_id
        before = 0
        for first_id in self._segments:
            if first_id - before > _IDS_SKIPPED_AT_BOOT and first_id > self.acknowledged_id:
                waiting -= min(first_id - 1 - self.acknowledged_id, _IDS_SKIPPED_AT_BOOT)
            before = first_id
        return waiting

    def acknowledge(self, journal_id: "int | None", record_id: "int | None") -> bool:
        """Whether that was news."""
        if journal_id != self.journal_id or not self.acknowledged_id < (record_id or 0) <= self.last_id:
            return False
        self.acknowledged_id = record_id or 0
        return True

    def save(self, state: "list[Any]") -> None:
        segments = self._segments
        head = pack_fields([self.journal_id, self.last_id, self.acknowledged_id] + state)
        storage.write(segment_name(self._open_id), self._pieces(head))
        if self._open_id not in segments:
            segments.append(self._open_id)
        self.unsaved = 0
        self.saves += 1
        if self.is_full():
            self._begin_segment()
        # Two segments stay even when delivered, in case the newest is ever damaged. A few at a time: it stalls.
        for _ in range(2):
            if len(segments) > 2 and segments[1] <= self.acknowledged_id + 1:
                storage.remove(segment_name(segments.pop(0)))
        if len(segments) > _MOST_SEGMENTS:
            from bladewatch_firmware.thinning import thin

            self._cursor = (-1, 0, 0)
            thin(segments)

    def record_after(self, after_id: int, may_read_flash: bool = True) -> "list[Any] | None":
        """The id and body of the next record that is still held."""
        if after_id >= self.last_id:
            return None
        segments = self._segments
        if after_id + 1 < self._open_id:
            if not may_read_flash:
                return None
            start = len(segments) - 1
            while start > 0 and segments[start] > after_id + 1:
                start -= 1
            for index in range(max(start, 0), len(segments)):
                record = (
                    self._from_flash(segments[index], after_id) if segments[index] < self._open_id else None
                )
                if record:
                    return record
        self._open.seek(0)
        return self._find(self._open, self._open_id, after_id, self._used)

    def _from_flash(self, first_id: int, after_id: int) -> "list[Any] | None":
        try:
            with open(storage.FOLDER + segment_name(first_id), "rb") as file:
                file.seek(len(storage.HEADER))
                file.seek(
                    len(storage.HEADER) + storage.CHUNK_OVERHEAD + int.from_bytes(file.read(2), "little")
                )
                return self._find(file, first_id, after_id, 1 << 16)
        except OSError:
            return None

    def _find(self, stream: "Any", first_id: int, after_id: int, end: int) -> "list[Any] | None":
        if self._cursor[:2] == (after_id, first_id):
            stream.seek(self._cursor[2])
        while stream.tell() < end:
            content = storage.read_chunk(stream)
            if not content:
                break
            record = unpack_fields(content)
            if record[0] > after_id:
                self._cursor = (record[0], first_id, stream.tell())
                return record
        return None

    def _begin_segment(self) -> None:
        self._open_id = self.last_id + 1
        self._used = 0
        self._cursor = (-1, 0, 0)

    def _pieces(self, head: bytes) -> "Iterator[bytes]":
        yield storage.chunk(head)
        self._open.seek(0)
        for at in range(0, self._used, 256):
            yield self._open.read(min(256, self._used - at))
