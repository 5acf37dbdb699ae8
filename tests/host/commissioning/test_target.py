import pytest

from bladewatch.commissioning.compiling import compile_module
from bladewatch.commissioning.target import Target
from bladewatch.errors import InputError
from bladewatch.presses.loading import parse_press
from tests.support.presses import SCALE, press_text

XTENSAWIN, RV32IMC = 0x2B06, 0x2F06


def target(
    machine="Generic ESP32 module with ESP32", version=(1, 28, 0), mpy=XTENSAWIN, runtime="micropython"
):
    return Target("COM7", machine, runtime, version, mpy)


@pytest.mark.parametrize(
    ("machine", "chip"),
    [
        ("Generic ESP32 module with SPIRAM with ESP32", "esp32"),
        ("TinyPICO with ESP32-PICO-D4", "esp32"),
        ("Generic ESP32S3 module with Octal-SPIRAM with ESP32S3", "esp32s3"),
        ("Arduino Nano ESP32 with ESP32-S3", "esp32s3"),
        ("LOLIN_C3_MINI with ESP32-C3FH4", "esp32c3"),
        ("ESP32C6 module with ESP32C6", "esp32c6"),
        ("Generic ESP32S2 module with ESP32S2", "esp32s2"),
        ("Raspberry Pi Pico with RP2040", None),
    ],
)
def test_the_chip_is_read_from_the_boards_name(machine, chip):
    assert target(machine).chip == chip


def test_the_arch_is_read_past_any_flags():
    assert [target(mpy=mpy).arch for mpy in (XTENSAWIN, RV32IMC, RV32IMC | 1 << 16)] == [
        "xtensawin",
        "rv32imc",
        "rv32imc",
    ]


@pytest.mark.parametrize(("arch", "mpy"), [("xtensawin", XTENSAWIN), ("rv32imc", RV32IMC)])
def test_mpy_cross_writes_the_format_that_is_checked_for(tmp_path, arch, mpy):
    source, compiled = tmp_path / "a.py", tmp_path / "ы" / "a.mpy"
    source.write_text("@micropython.viper\ndef f() -> int:\n    return 1\n", encoding="utf-8")
    compile_module(source, compiled, arch)
    assert compiled.read_bytes()[1:3] == mpy.to_bytes(2, "little")
    target(mpy=mpy, version=(1, 24, 1)).check_firmware_fits()
    with pytest.raises(InputError, match=r"a\.py: mpy-cross refuses it for bytecode"):
        compile_module(source, compiled, None)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": (1, 24, 0)}, "MicroPython 1.24.0, and the firmware needs MicroPython 1.24.1"),
        ({"runtime": "circuitpython", "version": (9, 2, 0)}, "circuitpython 9.2.0"),
        ({"mpy": 0x2807}, "format 6.3"),
        ({"mpy": 0x0306}, "native code"),
        ({"machine": "ESP32S2 module with ESP32S2"}, "does not run on"),
    ],
)
def test_an_unfit_board_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        target(**changes).check_firmware_fits()


def test_a_scale_needs_a_release_with_an_encoder():
    press = parse_press(press_text(position=SCALE), "press.toml")
    target(version=(1, 26, 0)).check_press_fits(press, "press.toml")
    with pytest.raises(InputError, match=r"position\.signal.*1\.26"):
        target(version=(1, 25, 0)).check_press_fits(press, "press.toml")


def test_only_an_old_release_on_a_usb_jtag_chip_gets_advice():
    assert "1.27" in target("with ESP32C3 with ESP32C3", (1, 26, 1)).advice[0]
    assert target("with ESP32C3 with ESP32C3", (1, 27, 0)).advice is None
    assert target(version=(1, 24, 1)).advice is None
