"""Runs the demo or the tests from a checkout, with nothing but Python: `python3 run.py demo|test [OPTIONS]`.

Each gets a virtual environment of its own beside this file, made on first use.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# What to install, what to run, and where.
TASKS = {
    "demo": (".", ["-m", "bladewatch", "demo"], None),
    "test": (".[test]", ["-m", "pytest", "-q", "-n", "logical", "--dist", "worksteal"], ROOT),
}


def prepare(task: str, requirement: str) -> Path:
    """The environment's Python. It is installed again only if the project's requirements or place changed."""
    folder = ROOT / f".venv-{task}"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return python
    print(f"Installing into {folder.name}; this takes a minute, once.", file=sys.stderr)
    if subprocess.call([sys.executable, "-m", "venv", "--clear", str(folder)], stdout=sys.stderr):
        sys.exit("No virtual environment could be made. On Debian or Ubuntu, install python3-venv first.")
    install = [
        str(python),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "-e",
        requirement,
    ]
    if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The install failed; pip says why above. It needs the internet this once.")
    stamp.write_text(wanted, encoding="ascii")
    return python


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("bladewatch needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        print(__doc__, file=sys.stderr)
        return 2
    requirement, arguments, folder = TASKS[sys.argv[1]]
    child = subprocess.Popen([str(prepare(sys.argv[1], requirement)), *arguments, *sys.argv[2:]], cwd=folder)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            # The child has the same Ctrl-C, and ends in its own time.
            continue


if __name__ == "__main__":
    sys.exit(main())
