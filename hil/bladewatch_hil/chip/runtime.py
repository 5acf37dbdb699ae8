"""The few things that MicroPython and CPython do differently."""

import io
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    Function = TypeVar("Function")

IS_MICROPYTHON = sys.implementation.name == "micropython"

if not IS_MICROPYTHON:
    import traceback


class Emitters:
    """On CPython, MicroPython's code emitters are decorators that do nothing."""

    @staticmethod
    def viper(function: "Function") -> "Function":
        return function

    native = const = viper


def describe(error: BaseException) -> str:
    if not IS_MICROPYTHON:
        return "".join(traceback.format_exception(error))
    text = io.StringIO()
    system: Any = sys
    system.print_exception(error, text)
    return text.getvalue()


def plug_heap_holes() -> None:
    """Speed only. A call with many locals takes its frame from the heap, and searches from the lowest free
    block each time; with the holes that a collection leaves, that search is most of the interpreter's work.
    """
    last = in_a_row = 0
    while IS_MICROPYTHON and in_a_row < 12:
        address = id((last,))
        in_a_row = in_a_row + 1 if 0 < address - last <= 32 else 0
        last = address
