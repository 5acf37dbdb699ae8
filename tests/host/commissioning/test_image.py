"""Against a mock of esptool, bar one test that the real one takes the same arguments."""

import json
import struct
import sys

import pytest

from bladewatch.commissioning import image
from bladewatch.commissioning.image import install_image, read_image
from bladewatch.errors import InputError
from tests.support.cli import bladewatch
from tests.support.presses import press_text

GENERIC = [(b"nvs", 0x9000, 0x6000), (b"phy_init", 0xF000, 0x1000), (b"factory", 0x10000, 0x1F0000)]
GENERIC_WITH_VFS = [*GENERIC, (b"vfs", 0x200000, 0x200000)]
OTA = [(b"ota_0", 0x10000, 0x180000), (b"ota_1", 0x190000, 0x180000), (b"vfs", 0x310000, 0xF0000)]
MOCK = """
import json, pathlib, shutil, sys
here = pathlib.Path(__file__).parent
with open(here / "calls", "a") as calls:
    print(json.dumps(sys.argv[1:]), file=calls)
if not (here / "table").exists():
    sys.exit("A fatal error occurred: Failed to connect to ESP32: No serial data received.")
if "read-flash" in sys.argv:
    shutil.copy(here / "table", sys.argv[-1])
"""


def table(partitions):
    rows = (
        struct.pack("<2sBBII16sI", b"\xaa\x50", 1, 0, at, size, label, 0) for label, at, size in partitions
    )
    return b"".join(rows).ljust(0xC00, b"\xff")


def write_image(folder, chip_id=0, address=0x1000, partitions=GENERIC, size=0x20000):
    bootloader = (b"\xe9" + bytes(11) + chip_id.to_bytes(2, "little")).ljust(0x8000 - address, b"\xff")
    path = folder / "micropython.bin"
    path.write_bytes((bootloader + table(partitions)).ljust(size, b"\xff"))
    return path


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """The mock's chip starts with the layout of a generic MicroPython."""
    (tmp_path / "esptool.py").write_text(MOCK, encoding="utf-8")
    (tmp_path / "table").write_bytes(table(GENERIC_WITH_VFS))
    (tmp_path / "calls").touch()
    monkeypatch.setattr(image, "ESPTOOL", (sys.executable, "-S", str(tmp_path / "esptool.py")))
    return lambda: [
        json.loads(line) for line in (tmp_path / "calls").read_text(encoding="utf-8").splitlines()
    ]


@pytest.mark.parametrize(
    ("chip_id", "chip", "address"),
    [(0, "esp32", 0x1000), (9, "esp32s3", 0), (5, "esp32c3", 0), (13, "esp32c6", 0)],
)
def test_each_chip_is_written_at_its_own_offset_and_nothing_is_erased(
    tmp_path, calls, chip_id, chip, address
):
    path = write_image(tmp_path, chip_id, address)
    install_image("COM7", read_image(path), erase=False)
    assert calls()[-1] == [
        "--chip",
        chip,
        "--port",
        "COM7",
        "--baud",
        "460800",
        "write-flash",
        hex(address),
        str(path),
    ]
    assert "erase" not in str([call[:-1] for call in calls()])


def test_an_image_that_would_move_the_files_needs_erase(tmp_path, calls):
    moved = read_image(write_image(tmp_path, partitions=OTA))
    with pytest.raises(InputError, match="files would be lost"):
        install_image("COM7", moved, erase=False)
    assert not any("write-flash" in call for call in calls())
    install_image("COM7", moved, erase=True)
    assert calls()[-1][6:9] == ["write-flash", "--erase-all", "0x1000"]


def test_erased_flash_has_nothing_to_lose(tmp_path, calls):
    (tmp_path / "table").write_bytes(table([]))
    install_image("COM7", read_image(write_image(tmp_path, partitions=OTA)), erase=False)
    assert "write-flash" in calls()[-1]


def test_esptools_own_words_are_passed_on(tmp_path, calls):
    (tmp_path / "table").unlink()
    with pytest.raises(InputError, match=r"No serial data received.*BOOT button"):
        install_image("COM7", read_image(write_image(tmp_path)), erase=True)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"chip_id": 2}, "for none of esp32"),
        ({"partitions": []}, "no partition table"),
        ({"address": 0}, "no partition table"),
        ({"size": 0x200000}, "overwrite the board's files"),
    ],
)
def test_an_unfit_image_is_refused(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        read_image(write_image(tmp_path, **changes))


def test_bad_input_is_refused_before_esptool_runs(tmp_path, calls):
    path = write_image(tmp_path)
    press = tmp_path / "press.toml"
    press.write_text(press_text(board={"chip": "esp32c3"}), encoding="utf-8")
    for flags, cause in (
        (["--image", press], "not an ESP32 firmware image"),
        (["--image", tmp_path], "cannot be read"),
        (["--erase"], "Give --image"),
        (["--image", path, "--press", press], "micropython.bin is for an esp32"),
        (["--image", path, "--job", press], "press.toml"),
    ):
        outcome = bladewatch("flash", tmp_path / "no-port", *flags)
        assert outcome.status == 2
        assert cause in outcome.err
    assert calls() == []


def test_a_running_board_saves_before_esptool_resets_it(plug, tmp_path, calls, monkeypatch):
    bench = plug()
    bench.press.start(3)
    bench.run(6)

    def resetting(*arguments):
        install_image(*arguments)
        bench.reset("hard")

    monkeypatch.setattr("bladewatch.commissioning.flashing.install_image", resetting)
    monkeypatch.setattr("bladewatch.commissioning.flashing.release_files", lambda target: {"main.py": b"#"})
    assert bladewatch("flash", "cable", "--image", write_image(tmp_path)).status == 0
    assert "write-flash" in calls()[-1]
    assert bladewatch("doctor", "cable", "--json").records()[0]["blade_strokes"] == 3


@pytest.mark.parametrize("erase", [False, True])
def test_the_real_esptool_takes_the_arguments_and_gets_as_far_as_the_port(tmp_path, erase):
    with pytest.raises(InputError, match="Could not open"):
        install_image(str(tmp_path / "p"), read_image(write_image(tmp_path)), erase)
