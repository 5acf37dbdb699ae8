"""Installs the lowest version of each dependency that pyproject.toml allows, and runs the main commands.

python3 tools/lowest_versions.py

It needs nothing but Python and a package index. What those packages need in turn comes at its newest,
as it would for a user.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HISTORY = "examples/histories/simulated-blade"
COMMANDS = (
    "--help",
    "job knife --output job.toml",
    "job --check job.toml",
    "press --output press.toml",
    "press --check press.toml",
    "calc knife --edge-um 20 --cut-length-mm 800 --breaking-stress-mpa 450 --edge-share 0.6",
    "montecarlo --job job.toml --plot job.png",
    f"fit {HISTORY}-1.csv {HISTORY}-2.csv --job job.toml --output fitted.toml",
    "demo --headless --db shop.db",
    "blade list --db shop.db",
    "blade labels --db shop.db --output labels.html",
    "export --db shop.db --output strokes.xlsx",
    "assess strokes.xlsx --job job.toml",
    "report --db shop.db --output shift.html",
)
# What no command reaches without a board, a broker or a browser.
PROGRAM = """
from http.client import HTTPConnection
from urllib.parse import urlsplit

import bladewatch.api, bladewatch.commissioning.flashing, esptool, mpremote.transport_serial, mpy_cross
from bladewatch.dashboard.server import serve_dashboard
from bladewatch.plant.modbus.server import ModbusServer
from bladewatch.plant.mqtt import Publisher
from bladewatch.plant.notify.address import parse_addresses
from bladewatch.shop.floor import Floor
from bladewatch.store.store import Store

with Store.open("shop.db") as store, serve_dashboard(Floor(store), is_monitored=False) as page:
    press = "/presses/" + store.presses.all()[0].board_id
    for path in ("/", "/crib", press, press + "/charts"):
        connection = HTTPConnection(urlsplit(page.url).netloc)
        connection.request("GET", path)
        assert connection.getresponse().status == 200, path
    with ModbusServer(Floor(store), ("127.0.0.1", 0), print):
        assert parse_addresses([page.url.replace("http", "json")])
"""


def lowest_requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lowest = []
    for requirement in project["dependencies"]:
        pinned, found = re.subn(r"^([\w.-]+)>=", r"\1==", requirement)
        if not found:
            sys.exit(f"pyproject.toml gives no lowest version in {requirement!r}.")
        lowest.append(pinned)
    return lowest


def run(label: str, *command: str | Path, folder: Path) -> bool:
    outcome = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if outcome.returncode:
        print(f"FAILED: {label}\n{outcome.stdout[-1500:]}{outcome.stderr[-1500:]}", flush=True)
    return not outcome.returncode


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = folder / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
        install = ("-m", "pip", "install", "--no-compile", "--prefer-binary")
        if not run("the install", python, *install, ROOT, *lowest_requirements(), folder=folder):
            return 1
        shutil.copytree(ROOT / "examples", folder / "examples")
        passed = [
            run(each, python, "-m", "bladewatch", *shlex.split(each), folder=folder) for each in COMMANDS
        ]
        passed.append(run("the dashboard and the libraries", python, "-c", PROGRAM, folder=folder))
    print(f"Lowest versions: {sum(passed)} of {len(passed)} checks passed.")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
