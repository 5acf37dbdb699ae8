"""The two pulls on a tool: the frame's ringing after the break, and stripping on the way up."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from bladewatch_core.stroke.kernel import Kernel

# Frames ring at some 100 to 800 Hz. Below the first rate even the slowest is an alias; from the second on
# even the fastest would show, so that no ringing means no reverse load.
_SLOWEST_FOR_RINGING_HZ = 900
_SURE_OF_RINGING_HZ = 4000
# The ringing is mostly over so soon after the break.
_RINGING_MS = 20
_RINGING_SAMPLES_UNTIMED = 128


def watch_ringing(kernel: "Kernel", rate_hz: int) -> None:
    """At a low or unknown rate, the few samples of the way up must all count as stripping."""
    is_fast = rate_hz >= _SLOWEST_FOR_RINGING_HZ
    kernel.watch_ringing(rate_hz * _RINGING_MS // 1000 if is_fast else _RINGING_SAMPLES_UNTIMED, is_fast)


def reverse_load(trough: "Sequence[int]", zero: int, noise: int, rate_hz: int) -> "int | None":
    """From the lowest sample, the one before it and three after. None where they are too far apart."""
    if 0 < rate_hz < _SLOWEST_FOR_RINGING_HZ or len(trough) < 5:
        return None
    before, low, first, second, third = [each - zero for each in trough]
    if -low <= 5 * noise:
        return 0 if rate_hz >= _SURE_OF_RINGING_HZ else None
    # With six samples or more to a swing, a neighbour is low too, and the force climbs for three samples.
    if 4 * min(before, first) > low or 4 * (third - second) < low - 8 * noise:
        return None
    if 2 * max(before, first) > -low:
        return -low
    # The vertex of the parabola through the three.
    return (before - first) ** 2 // (8 * max(before + first - 2 * low, 1)) - low


def stripping_force(smoothed_low: int, low: int, zero: int, noise: int) -> int:
    """Smoothing flattens a short pull, and noise deepens the samples' own low: the larger reading is nearer."""
    return max(zero - smoothed_low, zero - low - (5 * noise >> 2), 0)
