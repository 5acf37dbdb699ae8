"""A quadrature scale, on the chip's pulse counter."""

import machine

from bladewatch_core.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# At 2 m/s, faster than any ram, a phase stays high for 1 µs for each µm of a count. Half of that is a glitch.
_PM_FOR_EACH_NS = const(2000)
_LONGEST_GLITCH_NS = const(2000)


def open_scale(press: "dict[str, Any]") -> "Any":
    """None where the press has an analog displacement sensor."""
    if not press["encoder"]:
        return None
    pin_a, pin_b = press["encoder"]
    filter_ns = min(press["sensors"]["position_pm"] // _PM_FOR_EACH_NS, _LONGEST_GLITCH_NS)
    return machine.Encoder(0, machine.Pin(pin_a), machine.Pin(pin_b), phases=4, filter_ns=filter_ns)
