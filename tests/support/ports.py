"""Runs `calc`'s integer models in real MicroPython, on the build with the ESP32's integer range."""

import json
from pathlib import Path

from bladewatch.calc import ports
from tests.support.micropython import on_32_bit

_DRIVER = """
print("[null", end="")
for line in open("/input/calls.jsonl"):
    name, arguments = json.loads(line)
    print(",", json.dumps(globals()[name](*arguments)), end="")
print("]")
"""


def in_micropython(calls):
    """The results for each (name, arguments)."""

    def write_calls(folder):
        (folder / "calls.jsonl").write_text("\n".join(map(json.dumps, calls)), encoding="utf-8")

    return on_32_bit(Path(ports.__file__).read_text(encoding="utf-8") + _DRIVER, prepare=write_calls)[1:]
