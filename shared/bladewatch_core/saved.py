"""State as a flat list of fields. A class names the attributes that it saves in SAVED.

Each is an integer, None, a list of those or of bytes, or another such object. A list or an object is written behind its
length, so a later release may append to SAVED, and older state still loads.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def dump(owner: "Any", numbers: "list[Any] | None" = None) -> "list[Any]":
    """Appends to `numbers`, if given: a small heap has no room for copies."""
    numbers = [] if numbers is None else numbers
    for name in owner.SAVED:
        value = getattr(owner, name)
        if hasattr(value, "SAVED"):
            numbers.append(0)
            first = len(numbers)
            numbers[first - 1] = len(dump(value, numbers)) - first
        elif isinstance(value, list):
            numbers.append(len(value))
            numbers.extend(value)
        else:
            numbers.append(value)
    return numbers


def load(owner: "Any", numbers: "list[Any]") -> None:
    """The owner's present values tell which parts are lists and objects. Those that `numbers` lacks stay."""
    at = 0
    for name in owner.SAVED:
        if at == len(numbers):
            return
        present, value = getattr(owner, name), numbers[at]
        at += 1
        if isinstance(present, list) or hasattr(present, "SAVED"):
            if not 0 <= value <= len(numbers) - at:
                raise ValueError("saved state cut short")
            value = numbers[at : at + value]
            at += len(value)
        if hasattr(present, "SAVED"):
            load(present, value)
        else:
            setattr(owner, name, value)
