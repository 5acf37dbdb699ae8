"""Lets CPython run viper code as it stands. MicroPython's compiler knows these names by itself."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    F = TypeVar("F", bound=Callable[..., Any])

    def const(value: int) -> int: ...

    class ptr32:  # noqa: N801
        def __init__(self, buffer: Any) -> None: ...
        def __getitem__(self, index: int) -> int: ...
        def __setitem__(self, index: int, value: int) -> None: ...

    class ptr8(ptr32): ...  # noqa: N801

    class ptr16(ptr32): ...  # noqa: N801

    class micropython:  # noqa: N801
        @staticmethod
        def viper(function: F) -> F: ...

else:

    def const(value):
        return value

    ptr8 = ptr16 = ptr32 = const

    class micropython:  # noqa: N801
        viper = const


def words(count: int) -> "Any":
    """Zeroed 32-bit words. Keep them non-negative: viper loads them signed on the chips but not on x64."""
    return array("i", bytearray(4 * count))
