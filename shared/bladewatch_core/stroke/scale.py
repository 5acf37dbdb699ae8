"""From the kernel's units to physical ones."""

from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.stroke.kernel import COUNT_BIAS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Scale:
    def __init__(self, sensors: "dict[str, Any]") -> None:
        self._sensors = sensors

    def millinewtons(self, force: int) -> int:
        return divide(force * self._sensors["force_nn"], 1_000_000)

    def micrometres(self, travel: int) -> int:
        return divide(travel * self._sensors["position_pm"], 1_000_000)

    def position_um(self, travel: int) -> int:
        sensors = self._sensors
        shift = sensors["position_shift"]
        if sensors["reversed"]:
            travel = (2 * COUNT_BIAS - 1 >> shift) - travel
        return self.micrometres(travel - (sensors["position_zero"] + COUNT_BIAS >> shift))

    def depth_um(self, travel: int, force: int) -> int:
        """Less the frame's stretch under that force, where its stiffness is known."""
        stiffness = self._sensors["stiffness_n_per_mm"]
        return max(self.micrometres(travel) - (self.millinewtons(force) // stiffness if stiffness else 0), 0)
