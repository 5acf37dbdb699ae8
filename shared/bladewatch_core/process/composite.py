"""A rounded edge in a fibre composite. The inverse is the edge's radius in nm."""

from bladewatch_core.fixed.arithmetic import divide
from bladewatch_core.models.composite import RoundedEdge
from bladewatch_core.process import Process, solved, steady_force_un

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bladewatch_core.stroke.cut import Cut


class Cutting(Process):
    gradual_exit = True

    def __init__(self, edge_radius_nm: int, **cutting: int) -> None:
        self._edge = RoundedEdge(**cutting)
        self.expected_force_mn = divide(sum(self._edge.parts_un(edge_radius_nm, 0)), 1000)

    def invert(self, cut: "Cut") -> "tuple[int | None, ...]":
        return (solved(self._edge.radius_from_force_nm, steady_force_un(cut)),)
