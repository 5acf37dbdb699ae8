"""Which ports a monitor may open while it looks for a board that it was told to follow."""

from dataclasses import dataclass, field

from bladewatch.board import ports


@dataclass
class _Sought:
    # What the computer knows of its USB bridge; None for a port that is no USB device.
    usb: str | None
    # Ports that were there beside its own, and have not been unplugged since.
    others: set[str] = field(default_factory=set)


class Search:
    """A greeting could upset another device, so a port is opened only if it could be that board's."""

    def __init__(self) -> None:
        self._sought: dict[str, _Sought] = {}

    def __contains__(self, board: str) -> bool:
        return board in self._sought

    def add(self, board: str, usb: str | None, port: str | None = None) -> None:
        """`port` is the one on which it is answering now."""
        self._sought[board] = _Sought(usb, set(ports.candidate_ports()) - {port} if port else set())

    def ports_to_try(self, linked: dict[str, str]) -> list[str]:
        """Call it every second or so. `linked` holds the port of each board that is answering."""
        if not self._sought:
            return []
        present, found = ports.candidate_ports(), []
        for board, sought in list(self._sought.items()):
            if board in linked:
                # Its own port may be gone already, and the new one there, before its link has noticed.
                is_plugged = linked[board] in present
                sought.others = set(present) - {linked[board]} if is_plugged else sought.others & set(present)
            else:
                sought.others &= set(present)
                found += [
                    name for name in present if name not in sought.others and self.could_be(board, name)
                ]
        return found

    def has_bridge(self, usb: str) -> bool:
        return any(sought.usb == usb for sought in list(self._sought.values()))

    def could_be(self, board: str, port: str) -> bool:
        return ports.usb_identity(port) == self._sought[board].usb
