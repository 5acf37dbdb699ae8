"""A curve that is given by its corners."""

from bladewatch_core.fixed.arithmetic import divide

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def along(xs: "Sequence[int]", ys: "Sequence[int]", x: int) -> int:
    """The line's height, with its end pieces carried on."""
    i = 1
    while i < len(xs) - 1 and xs[i] < x:
        i += 1
    return ys[i - 1] + divide((x - xs[i - 1]) * (ys[i] - ys[i - 1]), xs[i] - xs[i - 1])
