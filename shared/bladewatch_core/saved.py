"""State as a flat list of fields. A class names the attributes that it saves in SAVED.

Each is an integer, None, a list of those or of bytes, or another such object. A list or an object is written behind its
length, so a later release may append to SAVED, and older state still loads.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def dump(owner: "Any", numbers: "Any" = None) -> "Any":
    """Appends to `numbers`, if given: a list, or a Packer where the heap has no room for one."""
    numbers = [] if numbers is None else numbers
    for name in owner.SAVED:
        value = getattr(owner, name)
        if hasattr(value, "SAVED"):
            numbers.append(_count(value))
            dump(value, numbers)
        elif isinstance(value, list):
            numbers.append(len(value))
            numbers.extend(value)
        else:
            numbers.append(value)
    return numbers


def _count(owner: "Any") -> int:
    count = len(owner.SAVED)
    for name in owner.SAVED:
        value = getattr(owner, name)
        count += len(value) if isinstance(value, list) else _count(value) if hasattr(value, "SAVED") else 0
    return count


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
