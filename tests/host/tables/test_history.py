import re

import pytest

from bladewatch.errors import InputError
from bladewatch.tables.history import HistoryRow, read_history
from tests.host.tables.samples import strokes_of, write

FULL = "stroke,peak_force_n,work_j,measured_edge_um,event\n"


def test_every_column_and_every_empty_cell(tmp_path):
    text = (
        "stroke,peak_force_n,work_j,fracture_depth_mm,measured_edge_um,event,cut_force_n,flags,edge_um\n"
        "7,100.5,2.5,1.1,22.1,Lot.,90,double outlier mine,30\n"
        "8,,,,,,,,31\n"
    )
    history = read_history(write(tmp_path, text))
    assert len(history) == 2
    assert list(history) == [
        HistoryRow(7, 100.5, 2.5, 1.1, 22.1, "lot", 2, 90, ("double", "outlier")),
        HistoryRow(8, None, None, None, None, None, 3),
    ]
    assert history.notes == ("The peak force is missing in 1 of 2 rows, first at line 3.",)


def test_an_estimated_edge_is_never_an_inspection(tmp_path):
    text = "stroke,peak_force_n,measured_edge_um,edge_um,thickness_mm\n1,100,,20,3\n2,101,,21,3"
    assert strokes_of(write(tmp_path, text)) == [(1, 100, *[None] * 4), (2, 101, *[None] * 4)]


@pytest.mark.parametrize(
    "heading", ["Hub;Kraft [N];Schneide [µm];Ereignis", "Coup;Effort (N);Arête (µm);Remarque"]
)
def test_the_first_inspection_and_event_may_come_late(tmp_path, heading):
    rows = [f"{number};100;;" for number in range(1, 2000)] + ["2000;100;31,5;sharpened"]
    assert strokes_of(write(tmp_path, "\n".join([heading, *rows])))[-1] == (
        2000,
        100,
        None,
        None,
        31.5,
        "sharpened",
    )


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("peak_force_n\n12,5\n13,5", "counted from 1"),
        ("stroke,peak_force_n,Work order\n1,12.5,4711\n2,13.5,4711", "Left out column 3"),
        ("stroke,peak_force_n\n2,13.5\n1,12.5", "newest stroke stands first"),
        ("stroke,peak_force_n\n1,-12.5\n2,-13.5", "negative"),
        ("stroke,peak_force_n\n1,12.5\n2,13.5\n,26", "footer"),
    ],
)
def test_each_reading_that_was_chosen_is_told(tmp_path, text, note):
    history = read_history(write(tmp_path, text))
    assert [row[:2] for row in history] == [(1, 12.5), (2, 13.5)]
    assert note in " ".join(history.notes)


def test_a_count_with_a_thousands_mark_settles_the_forces(tmp_path):
    text = "stroke;peak_force_n\n999;12.345\n1.000;12.346\n1.001;12.347"
    assert [row[:2] for row in strokes_of(write(tmp_path, text))] == [
        (999, 12345),
        (1000, 12346),
        (1001, 12347),
    ]


def test_another_press_is_another_blade(tmp_path):
    text = "stroke,peak_force_n,press\n5,100,A\n6,100,A\n1,200,B\n2,200,B"
    assert [row.event for row in read_history(write(tmp_path, text))] == [None, None, "sharpened", None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FULL + "1,100,,,\n2,100,,,sharpend", "line 3: 'sharpend' is not an event"),
        (FULL + "1,100,,,\n,,,,sharpened\n2,100,,,", "line 3: the stroke's number is missing"),
        (FULL + "1,100,,,\n2.5,100,,,", "line 3: the stroke's number is missing, or not a whole"),
        (FULL + "1,100,,,\n2,100,,-4,", "line 3: the measured edge is negative"),
        (FULL + "1,100,,,\n2,100,,,\n1,100,,,", "line 4: the stroke's number is lower"),
        (FULL + "1,950.5,30,,\n2,1,250.5,30,,\n3,990.5,30,,", "line 3: the row has 6 cells"),
        (FULL + "1,12,250.5,30,,\n2,12,050.5,30,,", "line 3: the row has 6 cells"),
        (FULL + "1,,30,,\n2,,30,,", "no row holds a peak force"),
        (
            "stroke,peak_force_n,press\n1,100,A\n1,200,B\n2,100,A",
            "line 4: the strokes of press 'A' are mixed",
        ),
        ("stroke;peak_force_n\n1;12.345\n2;12.346", "--decimal"),
        ("time_s,position_mm,force_n\n0,0,5\n1,1,900", "bladewatch replay"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals_name_the_place_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_history(write(tmp_path, text))
