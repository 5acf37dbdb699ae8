"""The blade on the press: which one it is, its wear, and how it leaves as a document."""

import machine

from bladewatch_core.protocol import messages
from bladewatch_core.protocol.blades import life_tag
from bladewatch_core.protocol.packing import pack_fields, unpack_fields
from bladewatch_core.protocol.pieces import Packer
from bladewatch_core.watch import Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def new_tag(journal_id: int, number: int) -> bytes:
    return life_tag(machine.unique_id(), journal_id, number)


class Mounted:
    """With no `tag`, the board does not know what is on the press. `parts` are a packed Watch."""

    def __init__(
        self,
        tag: "bytes | None",
        name: "bytes | None" = None,
        life: int = 1,
        parts: "list[bytes] | None" = None,
    ) -> None:
        self.tag = tag
        self.name = name
        self.life = life
        self.watch: Watch | None = None
        # Kept as they are until a job can use them, so that a damaged job file does not cost the wear.
        self._parts = parts or [b"", b""]

    def resume(self, job: "dict[str, Any]") -> Watch:
        if not self.watch:
            saved = [unpack_fields(part) for part in self._parts]
            self.watch = Watch(job, saved if saved[0] else None)
            self._parts = [b"", b""]
        return self.watch

    def strokes(self) -> int:
        return self.watch.tracker.strokes if self.watch else 0

    def parts(self) -> "list[bytes]":
        return [b"".join(pieces) for pieces in self.parts_in_pieces()]

    def parts_in_pieces(self) -> "list[list[bytes]]":
        if self.watch:
            return [packer.pieces() for packer in self.watch.dump(Packer)]
        return [[part] for part in self._parts]

    def document(self, number: int, press_crc: "int | None") -> "list[bytes]":
        """A packed Blade in pieces, the first with all but the state. Empty where there is nothing to tell."""
        watch = self.watch
        if not (self.tag and watch):
            return []
        standing = (self.strokes(), watch.tracker.state, watch.wear_ppm())
        head = pack_fields((self.tag, self.name, self.life) + standing + (number, press_crc))
        kind = bytes((messages.KINDS.index(messages.Blade),))
        return [kind + head] + Packer().extend(self.parts_in_pieces()).pieces()
