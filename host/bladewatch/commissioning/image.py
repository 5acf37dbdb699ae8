"""Installs a MicroPython image with esptool, sparing the file system."""

import os
import struct
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bladewatch.errors import InputError

ESPTOOL = (sys.executable, "-m", "esptool")
# The rate in MicroPython's own flashing guide.
_BAUD = 460800
_IMAGE_MAGIC = b"\xe9"
# By the chip id in the bootloader's header: the chip, and where its ROM looks for the bootloader.
_CHIP_IDS = {0: ("esp32", 0x1000), 9: ("esp32s3", 0), 5: ("esp32c3", 0), 13: ("esp32c6", 0)}
_TABLE_ADDRESS = 0x8000
_TABLE_BYTES = 0xC00
# Magic, type and subtype, address, size, label, flags.
_PARTITION = struct.Struct("<2s2xII16s4x")
_PARTITION_MAGIC = b"\xaa\x50"
_LARGEST_BYTES = 32 << 20
_DOWNLOAD = "Take your chip's .bin (not .app-bin or .uf2) from micropython.org/download."


@dataclass(frozen=True)
class Image:
    path: Path
    chip: str
    address: int
    file_system_address: int


def read_image(path: Path) -> Image:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_BYTES)
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror})", "Check the name.", source=path) from error
    if not content.startswith(_IMAGE_MAGIC) or len(content) < _TABLE_ADDRESS + _TABLE_BYTES:
        raise InputError("this is not an ESP32 firmware image", _DOWNLOAD, source=path)
    chip_id = int.from_bytes(content[12:14], "little")
    if chip_id not in _CHIP_IDS:
        chips = ", ".join(chip for chip, _ in _CHIP_IDS.values())
        raise InputError(f"this image is for none of {chips}", _DOWNLOAD, source=path)
    chip, address = _CHIP_IDS[chip_id]
    file_system_address = _file_system_address(content[_TABLE_ADDRESS - address :])
    if file_system_address is None:
        raise InputError("this image has no partition table, so it would not boot", _DOWNLOAD, source=path)
    if address + len(content) > file_system_address:
        raise InputError("this image would overwrite the board's files", _DOWNLOAD, source=path)
    return Image(path, chip, address, file_system_address)


def install_image(port: str, image: Image, erase: bool) -> None:
    """esptool itself refuses a chip that is not the image's, and verifies what it writes."""
    if not erase:
        _check_files_stay(port, image)
    erasing = ["--erase-all"] if erase else []
    _esptool(port, image.chip, "write-flash", *erasing, hex(image.address), str(image.path.absolute()))


def _check_files_stay(port: str, image: Image) -> None:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "partitions.bin")
        _esptool(port, image.chip, "read-flash", hex(_TABLE_ADDRESS), hex(_TABLE_BYTES), str(table))
        present = _file_system_address(table.read_bytes())
    if present not in (None, image.file_system_address):
        raise InputError(
            "The board's flash is laid out differently from this image, so its files would be lost",
            "On a new board, add --erase. To keep a blade's state, take the same variant of MicroPython as before.",
            source=port,
        )


def _file_system_address(table: bytes) -> int | None:
    """MicroPython uses the partition made for it, or else what lies after the last one."""
    ends = []
    for magic, address, size, label in _PARTITION.iter_unpack(table[:_TABLE_BYTES]):
        if magic != _PARTITION_MAGIC:
            break
        if label.rstrip(b"\0") in (b"vfs", b"ffat"):
            return int(address)
        ends.append(int(address + size))
    return max(ends, default=None)


def _esptool(port: str, chip: str, *arguments: str) -> None:
    done = subprocess.run(
        [*ESPTOOL, "--chip", chip, "--port", port, "--baud", str(_BAUD), *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONUTF8": "1", "NO_COLOR": "1"},
        check=False,
    )
    if done.returncode:
        said = " ".join((done.stdout + done.stderr).split())
        _, fatal, cause = said.rpartition("A fatal error occurred: ")
        raise InputError(
            f"esptool failed: {cause[:400] if fatal else cause[-400:]}",
            "Check that the image is for this chip. If it cannot connect, hold the BOOT button while it starts.",
            source=port,
        )
