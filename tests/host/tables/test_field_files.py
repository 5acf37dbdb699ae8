"""Files as real instruments wrote them."""

import re

import pytest

from bladewatch.errors import InputError
from bladewatch.tables.history import read_history
from bladewatch.tables.recording import open_recording


def test_each_blanking_stroke_has_the_instruments_own_count_and_peak(field_data):
    paths = list(field_data.glob("blanking/*/*.csv"))
    assert paths
    for path in paths:
        text, recording = path.read_text(encoding="latin-1"), open_recording(path)
        assert recording.rows == int(re.search(r"measuring points;(\d+)", text)[1])
        assert recording.load_range[1] == pytest.approx(
            float(re.search(r"YMAX-Y;([\d.]+);N", text)[1]), abs=1
        )
        assert recording.notes == ()


def test_a_tensile_test_peaks_at_its_stated_stress_times_its_section(field_data):
    recording = open_recording(field_data / "exports/zwick_style_de_tab.csv")
    assert recording.load_range[1] == pytest.approx(37.9483 * 11.4 * 0.2, rel=1e-5)
    assert recording.position_range_mm[1] == 247.389


def test_a_compression_test_is_read_from_its_measured_force_and_turned_over(field_data):
    recording = open_recording(field_data / "exports/mts793_de_decimal_comma.csv")
    assert recording.load_range[1] == pytest.approx(472_880.68)
    assert (recording.load_flipped, recording.position_flipped) == (True, True)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("blanking/not_a_force_channel.csv", "not a force channel: its unit is 'RMS'"),
        ("exports/labview_short.lvm", "no column holds the position"),
    ],
)
def test_a_file_without_force_and_travel_is_refused_with_that_cause(field_data, name, cause):
    with pytest.raises(InputError, match=cause):
        open_recording(field_data / name)


def test_each_turning_tool_is_read_row_for_row(field_data):
    paths = list(field_data.glob("turning/*.csv"))
    assert paths
    for path in paths:
        written = [
            tuple(map(float, line.split(","))) for line in path.read_text(encoding="utf-8").split()[1:]
        ]
        assert [(row.stroke, row.peak_force_n, row.measured_edge_um) for row in read_history(path)] == written
