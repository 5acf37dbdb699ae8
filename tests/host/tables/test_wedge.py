import pytest

from bladewatch.errors import InputError
from bladewatch.tables.wedge import read_wedge_test
from tests.host.tables.samples import write


@pytest.mark.parametrize(
    "text",
    [
        "width_mm,force_n\n5,4100\n10,8300",
        "Толщина, мм;Ширина, мм;Сила, кН\n3;5;4,1\n3;10;8,3",
        "width_mm;force_n\n5;4.100\n10;8.300",
        "width_mm,force_n\n5,-4100\n10,-8300",
    ],
)
def test_widths_and_forces(tmp_path, text):
    width_mm, force_n = read_wedge_test(write(tmp_path, text))
    assert (list(width_mm), list(force_n)) == ([5, 10], pytest.approx([4100, 8300]))


def test_a_cut_without_a_force_is_left_out_and_told(tmp_path):
    notes = []
    width_mm, _ = read_wedge_test(write(tmp_path, "width_mm,force_n\n5,4100\n7,\n10,8300"), note=notes.append)
    assert list(width_mm) == [5, 10]
    assert notes == ["Left out the rows that lack a value (1), first at line 3."]


def test_a_travel_is_not_taken_for_the_width(tmp_path):
    with pytest.raises(InputError, match="--column width=1"):
        read_wedge_test(write(tmp_path, "position_mm,force_n\n5,4100\n10,8300"))
