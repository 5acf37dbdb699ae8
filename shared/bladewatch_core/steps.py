"""Long work is a generator that yields between its steps, so that a board can serve its sensors in between."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    # Work whose result is an integer.
    Steps = Generator[None, None, int]


def finish(steps: "Steps") -> int:
    """Does all of it now."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: int = end.value
        return result
