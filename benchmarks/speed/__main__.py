"""Prints every row: `python -m benchmarks.speed [TOPIC...]`."""

import importlib
import platform
import sys

TOPICS = ("board", "montecarlo", "wear", "host", "export")

print(f"{platform.system()} {platform.machine()}, CPython {platform.python_version()}\n")
print("| What | Against | Measured | Target | Reached |\n|---|---|---|---|---|")
for topic in sys.argv[1:] or TOPICS:
    for row in importlib.import_module(f"benchmarks.speed.{topic}").rows():
        measured = f"{row.ratio:,.0f}" if row.ratio >= 100 else f"{row.ratio:.3g}"
        cells = (row.what, row.against, f"{measured} {row.unit}", f"{row.bound} {row.target:,g}")
        print("|", " | ".join(cells), "|", "yes" if row.reached else "**no**", "|", flush=True)
