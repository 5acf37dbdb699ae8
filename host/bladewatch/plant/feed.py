"""How far a broker has got through the database's strokes, or through its alarms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bladewatch.plant.connection import Connection, Message

# Gives the next messages after a position in the database, each with its own position.
Reader = Callable[[int], Sequence[tuple[int, Message]]]


@dataclass
class _Held:
    """A topic that the broker has refused. What it has up to `position` is delivered."""

    position: int
    refusal: str | None


class Feed:
    """A refused topic waits at its first refused message, and holds up no other."""

    def __init__(self, read: Reader, position: int) -> None:
        self._read = read
        self._front = position
        self._held: dict[str, _Held] = {}

    @property
    def position(self) -> int:
        """Everything up to here is delivered."""
        return min([self._front, *(held.position for held in self._held.values())])

    @property
    def refusals(self) -> dict[str, str]:
        return {topic: held.refusal for topic, held in self._held.items() if held.refusal}

    def advance(self, connection: Connection, retries: bool) -> bool:
        """One batch, and one for each held topic that may move. False if there was nothing to do."""
        batch = self._read(self._front)
        self._send(connection, [each for each in batch if each[1].topic not in self._held])
        self._front = batch[-1][0] if batch else self._front
        for topic, held in list(self._held.items()):
            if retries or not held.refusal:
                self._catch_up(connection, topic, held)
        return bool(batch) or len(self.refusals) < len(self._held)

    def _catch_up(self, connection: Connection, topic: str, held: _Held) -> None:
        batch = [each for each in self._read(held.position) if each[0] <= self._front]
        own = [each for each in batch if each[1].topic == topic]
        # The first goes alone, so that asking again costs one message.
        if self._send(connection, own[:1]) and self._send(connection, own[1:]):
            if batch and batch[-1][0] < self._front:
                self._held[topic] = _Held(batch[-1][0], None)
            else:
                del self._held[topic]

    def _send(self, connection: Connection, batch: Sequence[tuple[int, Message]]) -> bool:
        refusals = connection.deliver([message for _, message in batch])
        # Backwards, so that each topic's earliest refusal is the one that stays.
        for (position, message), refusal in reversed(list(zip(batch, refusals, strict=True))):
            if refusal:
                self._held[message.topic] = _Held(position - 1, refusal)
        return not any(refusals)
