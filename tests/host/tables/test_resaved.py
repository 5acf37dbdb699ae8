"""However a table is saved it gives the clean file's result; however it is damaged, a result or a refusal."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bladewatch.errors import InputError
from bladewatch.tables.recording import open_recording
from bladewatch.tables.wedge import read_wedge_test
from tests.host.tables.samples import press_cycles, resavings, samples_of, strokes_of, write_workbook

TIME_S, POSITION_MM, FORCE_N = press_cycles(points=40)
FORCE_UNITS = ("N", "kN", "kgf", "tf", "lbf")
RECORDING = [(TIME_S, ("s", "ms")), (POSITION_MM, ("mm", "in")), (FORCE_N, FORCE_UNITS)]
STROKES = [
    (
        number,
        12_000 + 7.25 * number,
        30.25,
        1.125,
        {999: 22.5}.get(number),
        {997: "lot", 1003: "sharpened"}.get(number),
    )
    for number in range(990, 1010)
]
HISTORY = list(
    zip(zip(*STROKES, strict=True), [("",), FORCE_UNITS, ("J",), ("mm",), ("µm",), ("",)], strict=True)
)

in_one_folder = settings(max_examples=120, suppress_health_check=list(HealthCheck))


@in_one_folder
@given(save=resavings(RECORDING, first_name=0))
def test_a_recording_saved_any_way_gives_the_same_samples(tmp_path, save):
    path = save(tmp_path)
    np.testing.assert_allclose(samples_of(path), [POSITION_MM, FORCE_N], rtol=1e-8)
    assert open_recording(path).sample_period_s == pytest.approx(0.0125)


@in_one_folder
@given(save=resavings(HISTORY, first_name=3))
def test_a_history_saved_any_way_gives_the_same_strokes(tmp_path, save):
    assert [
        (number, round(force_n, 2), *rest) for number, force_n, *rest in strokes_of(save(tmp_path))
    ] == STROKES


def outcomes(path):
    for read in (samples_of, strokes_of, read_wedge_test):
        try:
            yield read(path)
        except InputError as error:
            yield error


def assert_sound(path):
    for outcome in outcomes(path):
        if isinstance(outcome, InputError):
            assert (outcome.source, bool(outcome.cause), bool(outcome.fix)) == (path, True, True)
        else:
            assert len(outcome) > 0
            assert "inf" not in repr(outcome)


DEBRIS = st.binary(max_size=6) | st.sampled_from(
    [
        b'"',
        b",",
        b";",
        b"\t",
        b"\n",
        b"\r",
        b"\0",
        b"-",
        b"e999",
        b"nan",
        b" kN",
        b"[",
        b"#",
        b".",
        b"9" * 400,
    ]
)
DAMAGE = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 60), DEBRIS), min_size=1, max_size=5)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@in_one_folder
@given(save=resavings(RECORDING, 0) | resavings(HISTORY, 3), damage=DAMAGE, cut=st.booleans())
def test_a_damaged_table_gives_a_result_or_a_refusal(tmp_path, save, damage, cut):
    path = save(tmp_path)
    content = path.read_bytes()
    for share, lost, debris in damage:
        at = int(share * len(content))
        content = content[:at] + debris + content[at + lost :]
    path.write_bytes(content[:at] if cut else content)
    assert_sound(path)


WORDS = ["force_n", "position_mm", "time_s", "stroke", "peak_force_n", "width_mm", "event", "kN", "mm", "lot"]
CELLS = st.sampled_from(
    [*WORDS, "", "", "1", "2", "1,234", "1.234", "-5.5", "1e14", "nan", "Total", '"', "\0"]
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@in_one_folder
@given(
    rows=st.lists(st.lists(CELLS | st.text(max_size=3), max_size=4), max_size=7),
    separator=st.sampled_from(";,\t |"),
)
def test_a_jumble_of_cells_gives_a_result_or_a_refusal(tmp_path, rows, separator):
    for heading in ("", "position_mm force_n time_s", "stroke peak_force_n event", "width_mm force_n"):
        path = tmp_path / "jumble.csv"
        path.write_text("\n".join(map(separator.join, [heading.split(), *rows])), encoding="utf-8")
        assert_sound(path)


def test_a_workbook_that_is_cut_short_is_refused_as_damaged(tmp_path):
    path = write_workbook(tmp_path, Data=[["position_mm", "force_n"], [0, 1], [1, 2]])
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        open_recording(path)
