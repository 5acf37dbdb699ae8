"""`replay` against the clock and against its own size, and the time to `--help`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.speed.row import Row
from bladewatch.jobs.starters import starter_text
from tests.support.strips import STRIPS, stroke

_RATE_HZ = 2000
_HOUR_S = 3600
# The child reports its own peak memory, in the system's unit; Windows has no such figure.
_REPLAY = """
import atexit, contextlib, sys
with contextlib.suppress(ImportError):
    import resource
    atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr))
from bladewatch.cli.app import main
main()
"""


def _write_recording(path: Path, seconds: int) -> None:
    _, position_mm, force_n = stroke(STRIPS["steel"], ripple_n=150)
    cells = [f"{position:.4f},{force:.1f}\n" for position, force in zip(position_mm, force_n, strict=True)]
    with path.open("w", encoding="ascii") as file:
        file.write("time_s,position_mm,force_n\n")
        file.writelines(f"{at / _RATE_HZ:.4f},{cells[at % len(cells)]}" for at in range(seconds * _RATE_HZ))


def _run(*arguments: str) -> tuple[float, str]:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
    )
    return time.perf_counter() - began, done.stderr.decode()


def rows() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        job, recording = Path(folder, "job.toml"), Path(folder, "recording.csv")
        job.write_text(starter_text("parallel-shear"), encoding="utf-8")
        runs = []
        for seconds in (_HOUR_S // 10, _HOUR_S):
            _write_recording(recording, seconds)
            runs.append(_run("-c", _REPLAY, "replay", str(recording), "--job", str(job), "--json"))
    (tenth_s, tenth_memory), (hour_s, hour_memory) = runs
    help_s, numpy_s = np.min(
        [[_run("-m", "bladewatch", "--help")[0], _run("-c", "import numpy")[0]] for _ in range(10)], axis=0
    )
    found = [
        Row("replay of an hour at 2 kHz", "the hour", _HOUR_S / hour_s, "times faster", "at least", 50),
        Row("replay at ten times the size", "six minutes", hour_s / tenth_s, "times the time", "at most", 11),
        Row("bladewatch --help", "import numpy", help_s / numpy_s, "times the time", "at most", 2),
    ]
    if hour_memory:
        growth = int(hour_memory.split()[-1]) / int(tenth_memory.split()[-1])
        found.insert(
            2, Row("replay's peak memory, an hour", "six minutes", growth, "times the memory", "at most", 1.2)
        )
    return found
