"""Finds the firmware's source files, in a checkout or an installed wheel, without importing them."""

from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("bladewatch_core", "bladewatch_firmware")
# In a wheel this folder of the firmware's package holds main.py, which is no module.
_STARTUP = "startup"


def main_file() -> Path:
    package = _folder_of("bladewatch_firmware")
    in_wheel = package / _STARTUP / "main.py"
    return in_wheel if in_wheel.exists() else package.parent / "main.py"


def module_files() -> dict[str, Path]:
    """Every module, by its path on the board."""
    return {
        source.relative_to(package.parent).as_posix(): source
        for package in map(_folder_of, PACKAGES)
        for source in sorted(package.rglob("*.py"))
        if source.parent != package / _STARTUP
    }


def _folder_of(package: str) -> Path:
    spec = find_spec(package)
    assert spec is not None
    assert spec.origin is not None
    return Path(spec.origin).parent
