import subprocess
import sys

import pytest

from bladewatch.board.documents import document_crc, press_document
from bladewatch.board.link import Link
from bladewatch.commissioning.calibrator import with_keys
from bladewatch.commissioning.probing import settled_status
from bladewatch.presses.loading import load_press, parse_press
from bladewatch_hil.board.controls import HELP, obey
from tests.support.cli import bladewatch
from tests.support.presses import SCALE, WITH_ROD_SIDE, press_text


@pytest.fixture
def path(tmp_path):
    return tmp_path / "press.toml"


@pytest.fixture
def calibrate(path):
    def calibrate(bench, *flags, at=()):
        hold(bench, *at)
        return bladewatch("calibrate", "cable", "--press", path, *flags)

    return calibrate


@pytest.fixture
def answer(monkeypatch):
    """Each answer is the orders to the press, then what is typed."""

    def answer(bench, *answers):
        left = list(answers)

        def typed():
            if not left:
                raise EOFError
            *orders, text = left.pop(0)
            hold(bench, *orders)
            return text

        monkeypatch.setattr("builtins.input", typed)

    return answer


def hold(bench, *orders):
    for order in orders:
        assert obey(bench, order) != HELP
    bench.run(0.5)


def board_status():
    with Link("cable") as link:
        return link.refresh()


def spoil(transducer, gain, offset_share):
    transducer.gain, transducer.offset_share = gain, offset_share


@pytest.mark.parametrize("converter", ["ads131m02", "mcp3202", "internal"])
def test_after_the_guide_the_board_reads_sensors_that_are_off_their_labels_truly(
    plug, calibrate, answer, path, converter
):
    bench = plug(board={"converter": converter}, position={"signal": "4-20mA", "output_full_v": None})
    spoil(bench.sensors.force, 1.06, 0.02)
    spoil(bench.sensors.position, 0.95, 0.01)
    lines = path.read_text(encoding="utf-8").splitlines()
    answer(bench, ["top", ""], ["down 30", "3 cm"], ["load 75405", "150 bar"])
    outcome = calibrate(bench)
    assert outcome.status == 0, outcome.err

    hold(bench, "load 40000", "down 12")
    status = board_status()
    assert status.force_mn / 1e3 == pytest.approx(40_000, rel=0.004)
    assert status.position_um / 1e3 == pytest.approx(12, abs=0.06)
    assert status.press_crc == document_crc(press_document(load_press(path)))
    assert [line for line in path.read_text(encoding="utf-8").splitlines() if line in lines] == lines


def test_flags_do_the_same_in_steps_and_a_new_zero_keeps_the_span(plug, calibrate, path):
    bench = plug(pressure={"span_mpa": None})
    spoil(bench.sensors.force, 0.95, -0.01)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert calibrate(bench, "--zero").status == 0
    flags = ("--force-n", 60_000, "--travel-mm", 20, "--json")
    (record,) = calibrate(bench, *flags, at=["load 60000", "down 20"]).records("calibration")
    assert record["changes"]["pressure"] == {"full_v": pytest.approx(0.192 + 0.76, abs=1e-4), "span_mpa": 25}
    bench.sensors.force.offset_share = 0.02
    assert calibrate(bench, "--zero", at=["top"]).status == 0
    pressure = load_press(path).pressure
    assert (pressure.zero_v, pressure.full_v) == pytest.approx((0.216, 0.216 + 0.76), abs=1e-4)
    assert path.read_bytes().count(b"\n") == path.read_bytes().count(b"\r\n")


def test_a_sensor_mounted_the_other_way_is_found_and_its_strokes_are_then_measured(plug, calibrate, path):
    bench = plug(position={"reversed": True})
    path.write_text(press_text(), encoding="utf-8")
    assert calibrate(bench, "--zero").status == 0
    for travel_mm in (20, 30):
        assert calibrate(bench, "--travel-mm", travel_mm, at=[f"down {travel_mm}"]).status == 0
        assert load_press(path).position.reversed
        assert board_status().position_um / 1e3 == pytest.approx(50 - travel_mm, abs=0.01)
    hold(bench, "top")
    bench.press_button(0.3)
    before = board_status().strokes
    bench.press.start(3)
    bench.run(6)
    assert board_status().strokes == before + 3


@pytest.mark.parametrize(
    ("stated_um", "gain", "found_um"), [(5, 1.002, 5), (20, 1, 5), (5, -1, 5), (5, 0.96, 5 / 0.96)]
)
def test_a_scale_gets_its_pitch_and_direction(plug, calibrate, path, stated_um, gain, found_um):
    bench = plug(position=SCALE)
    bench.sensors.position.gain = gain
    path.write_text(press_text(position=SCALE | {"um_per_count": stated_um}), encoding="utf-8")
    (zero,) = calibrate(bench, "--zero", "--json", at=["down 3"]).records()
    outcome = calibrate(bench, "--travel-mm", 25, f"--from-count={zero['scale_count']}", at=["down 28"])
    assert outcome.status == 0, outcome.err
    position = load_press(path).position
    assert (position.um_per_count, position.reversed) == (pytest.approx(found_um, rel=3e-4), gain < 0)


def test_the_rod_side_is_calibrated_and_counted_against_a_reference_force(plug, calibrate, answer, path):
    bench = plug(**WITH_ROD_SIDE)
    spoil(bench.sensors.rod, 1.05, 0.01)
    answer(bench, [""], ["s"], ["rod 18000", "6 MPa"], ["load 68000", "50 kN"])
    assert calibrate(bench).status == 0
    press = load_press(path)
    assert press.rod_pressure.full_v - press.rod_pressure.zero_v == pytest.approx(1.05 * 2.4, rel=0.002)
    assert press.pressure.full_v - press.pressure.zero_v == pytest.approx(2.4, rel=0.002)


def test_a_load_cell_takes_a_force_and_no_pressure(plug, calibrate, answer, path):
    bench = plug(cylinder=None, pressure=None, load_cell={"span_n": 100_000})
    spoil(bench.sensors.force, 1.04, 0)
    answer(bench, [""], ["s"], ["load 49033", "100 bar"], ["5 t"])
    assert "no [pressure] sensor" in calibrate(bench).out
    assert load_press(path).load_cell.full_v == pytest.approx(0.2 + 1.04 * 0.8, abs=1e-4)


def test_each_bad_reading_is_refused_with_its_cause_and_changes_nothing(plug, calibrate, path):
    bench = plug()
    force = bench.sensors.force

    def refusal(*flags, at=("top",)):
        before = path.read_bytes(), board_status().press_crc
        outcome = calibrate(bench, *flags, at=at)
        assert outcome.status == 2
        assert (path.read_bytes(), board_status().press_crc) == before
        return outcome.err

    assert "has no zero yet" in refusal("--force-n", 50_000, at=["load 50000"])
    assert "is not steady" in refusal("--zero", at=["run"])
    hold(bench, "top")
    bench.run(2)
    assert "16 % of its span away" in refusal("--zero", at=["load 20000"])
    assert calibrate(bench, "--zero", at=["top"]).status == 0
    assert "hardly changed" in refusal("--force-n", 50_000)
    assert "position has hardly changed" in refusal("--travel-mm", 20)
    assert "no fit reference" in refusal("--force-n", 50, at=["load 50000"])
    assert "no fit reference" in refusal("--pressure-mpa", 100, at=["load 50000"])
    assert "not 25000 N" in refusal("--force-n", 25_000, at=["load 50000"])
    assert "no [rod_pressure] sensor" in refusal("--rod-pressure-mpa", 5)
    for force.fault, cause in (
        ("open", "no signal"),
        ("shorted", "past the converter's"),
        ("stuck", "not change"),
    ):
        assert cause in refusal("--zero")
    bench.set_conditions(converter_fault="miso_low")
    assert "converter does not answer" in refusal("--zero")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--force-n", "nan"], "nan is no reference"),
        (["--travel-mm", "0"], "0 is no reference"),
        (["--zero", "--force-n", "5"], "cannot both hold"),
        (["--force-n", "5", "--pressure-mpa", "5"], "the same span"),
        (["--from-count", "5"], "belongs to --travel-mm"),
    ],
)
def test_flags_that_make_no_sense_are_refused(path, flags, cause):
    outcome = bladewatch("calibrate", path.parent / "no-port", "--press", path, *flags)
    assert outcome.status == 2
    assert cause in outcome.err


def test_the_guide_asks_again_and_stores_nothing_if_it_is_left(plug, calibrate, answer, path):
    bench = plug()
    before = path.read_bytes()
    answer(bench, ["load 30000", ""], ["top", ""], ["20"], ["20 kN"], ["down 20", "20,0 mm"], ["50,000 N"])
    outcome = calibrate(bench)
    assert (outcome.out.count("Refused"), outcome.out.count("Taken")) == (4, 2)
    assert "can be 50000 or 50" in outcome.out
    assert outcome.status == 2
    assert "nothing is stored" in outcome.err
    assert path.read_bytes() == before


def test_an_edit_made_meanwhile_is_not_overwritten(plug, calibrate, path, monkeypatch):
    bench = plug()
    answers = iter(["", "s", "s"])
    edited = press_text(frame={"overload_force_n": 70_000})
    monkeypatch.setattr("builtins.input", lambda: path.write_text(edited, encoding="utf-8") and next(answers))
    assert "edited during the calibration" in calibrate(bench).err
    assert path.read_text(encoding="utf-8") == edited


def test_a_new_board_is_given_the_press_file_first(plug, calibrate):
    outcome = calibrate(plug(commissioned=False), "--zero")
    assert outcome.status == 0
    assert "not set up for this wiring" in outcome.out
    assert "The board has no job" in outcome.out


def test_a_new_scale_under_a_mounted_blade_is_told(plug, calibrate):
    bench = plug()
    bench.press.start(2)
    bench.run(5)
    assert "keeps its wear" not in calibrate(bench, "--zero").out
    assert "keeps its wear" in calibrate(bench, "--force-n", 52_000, at=["load 50000"]).out


@pytest.mark.parametrize(
    "text",
    [
        "[cylinder]\npiston_area_mm2 = 5000",
        "pressure = { span_mpa = 25 }\n[cylinder]\npiston_area_mm2 = 5000\n",
        "pressure.span_mpa = 25\ncylinder.piston_area_mm2 = 5000\n",
        "pressure.span_mpa = 25\ncylinder.piston_area_mm2 = 5000\npressure.zero_v = 0.3 # mine\n",
        "[pressure]\nzero_v = 0.3 # mine\n\n# The ram.\n[cylinder]\npiston_area_mm2 = 5000\n",
    ],
)
def test_keys_are_written_into_a_file_of_any_shape(text):
    edited = with_keys(text, {"pressure": {"zero_v": 0.21, "full_v": 1.01}, "position": {"reversed": True}})
    press = parse_press(edited, "test")
    assert (press.pressure.zero_v, press.pressure.full_v, press.position.reversed) == (0.21, 1.01, True)
    assert edited.count("#") == text.count("#")


@pytest.mark.parametrize("line", ["", "load", "load much", "load nan", "down -1", "up 3", "load 5 mm"])
def test_the_virtual_press_answers_a_bad_order_with_its_help(plug, line):
    bench = plug(commissioned=False)
    assert obey(bench, line) == HELP
    assert bench.sensors.force.held_at is bench.sensors.position.held_at is None


def test_the_virtual_press_takes_the_units_that_calibrate_asks_for(plug):
    bench = plug(commissioned=False)
    for line in ("load 50000", "Load 50 kN", "load 0,05MN"):
        assert obey(bench, line) == "The ram bears 50000 N."
    for line in ("down 20", "down 20 mm", "down 2 cm"):
        assert obey(bench, line) == "The ram stands 20 mm below the top."


def test_a_manual_virtual_press_holds_a_typed_load_on_its_port(path):
    path.write_text(press_text(), encoding="utf-8")
    command = [sys.executable, "-m", "bladewatch", "virtual-press", "--manual", "--press", path]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, encoding="utf-8", **pipes) as press:
        try:
            port = press.stdout.readline().strip()
            print("load 30000", file=press.stdin, flush=True)
            assert any("bears 30000 N" in line for line in press.stderr)
            with Link(port, timeout_s=60) as link:
                status = settled_status(link)
        finally:
            press.terminate()
    assert (status.force_mn / 1e3, status.strokes) == (pytest.approx(30_000, rel=0.005), 0)


def test_a_position_in_the_internal_converters_dead_zone_is_refused(plug, path, calibrate):
    bench = plug(board={"converter": "internal"})
    before = path.read_text(encoding="utf-8")
    bench.sensors.position.held_at = 1
    refusal = calibrate(bench, "--zero")
    assert (refusal.status, "reads no change" in " ".join(refusal.err.split())) == (2, True)
    assert path.read_text(encoding="utf-8") == before
