"""Imports run one way, and the board's code uses only what MicroPython has."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OURS = ("bladewatch", "bladewatch_core", "bladewatch_firmware", "bladewatch_hil")


def nodes(folder):
    files = sorted((ROOT / folder).rglob("*.py"))
    assert files
    for file in files:
        pending = [ast.parse(file.read_text(encoding="utf-8"))]
        while pending:
            node = pending.pop()
            yield file.relative_to(ROOT).as_posix(), node
            only_typed = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
            pending += node.orelse if only_typed else ast.iter_child_nodes(node)


def imports(folder):
    for file, node in nodes(folder):
        if isinstance(node, ast.Import):
            yield from ((file, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


def within(module, *packages):
    return any(module == package or module.startswith(f"{package}.") for package in packages)


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("shared", "bladewatch_core array binascii collections"),
        (
            "firmware",
            "bladewatch_core bladewatch_firmware binascii gc io json machine micropython os select struct sys time",
        ),
    ],
)
def test_the_board_imports_only_core_and_micropython(folder, allowed):
    assert [each for each in imports(folder) if not within(each[1], *allowed.split())] == []


def test_the_host_never_imports_firmware_and_only_its_command_line_imports_the_rig():
    barred = [
        (file, module)
        for file, module in imports("host")
        if within(module, "bladewatch_firmware")
        or (
            within(module, "bladewatch_hil", "bladewatch.cli")
            and "/cli/" not in file
            and "__main__" not in file
        )
    ]
    assert barred == []


def test_the_virtual_press_shares_no_model_with_the_product():
    ours = [module for _, module in imports("hil/bladewatch_hil/press") if within(module, *OURS)]
    files = (
        "bladewatch_hil",
        "bladewatch.jobs",
        "bladewatch.presses",
        "bladewatch.settings",
        "bladewatch.errors",
    )
    assert [module for module in ours if not within(module, *files)] == []


@pytest.mark.parametrize("folder", ["shared", "firmware"])
def test_the_board_computes_in_integers(folder):
    floats = [
        (file, ast.unparse(node))
        for file, node in nodes(folder)
        if isinstance(getattr(node, "op", None), ast.Div)
        or (isinstance(node, ast.Constant) and isinstance(node.value, float))
        or (isinstance(node, ast.Name) and node.id == "float")
    ]
    assert floats == []


def test_help_loads_nothing_heavy():
    code = "import sys; from bladewatch.cli.app import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "scipy", "pydantic", "matplotlib", "fastapi", "rich", "serial"} & set(loaded)
