"""Compiles the firmware with mpy-cross."""

import subprocess
from pathlib import Path

import mpy_cross  # type: ignore[import-untyped]

from bladewatch.commissioning.sources import module_files
from bladewatch.errors import InputError


def compile_firmware(arch: str, folder: Path) -> dict[str, Path]:
    """Lays out every module under `folder` as on the board, and returns them by their paths there.

    `arch` is as mpy-cross names it: xtensawin for the ESP32 and S3, rv32imc for the C3 and C6.
    """
    compiled = {}
    for name, source in module_files().items():
        on_board = name.removesuffix(".py") + ".mpy"
        compiled[on_board] = folder / on_board
        compile_module(source, compiled[on_board], arch)
    return compiled


def compile_module(source: Path, target: Path, arch: str | None) -> None:
    """With no `arch` the result is plain bytecode, and viper is refused."""
    target.parent.mkdir(parents=True, exist_ok=True)
    # The file's name stays in the board's heap, so it goes without its folders. Pipes spare mpy-cross the
    # paths, which it cannot open on Windows if they leave the code page.
    arguments = ["-s", source.name, "-o", target.name, *([f"-march={arch}"] if arch else []), "-"]
    compiler = mpy_cross.run(
        *arguments, cwd=target.parent, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    said = compiler.communicate(source.read_bytes())[0].decode(errors="replace")
    if compiler.returncode:
        raise InputError(
            f"mpy-cross refuses it for {arch or 'bytecode'}: {' '.join(said.split())}",
            "Undo any change to the firmware, or install bladewatch again.",
            source=source,
        )
