"""The demo over 20 seeds, and once for each process: `python -m benchmarks.demo_seeds`.

Every seed must warn after 40 % of the true life and before its end, and nine in ten must say `replace`
between 70 and 100 %. Every process must reach `replace`. Nothing else is wrong with these blades,
so any other alarm is a false one.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
PROCESSES = ("knife", "parallel-shear", "inclined-shear", "orthogonal", "composite")


def run_demo(label: str, *options: object) -> tuple[float, float, bool]:
    """The shares of the true life at `warn` and at `replace`, or NaN; and whether another alarm rose."""
    command = [sys.executable, "-m", "bladewatch", "demo", "--headless", "--json", *map(str, options)]
    started, before = time.monotonic(), os.times()
    done = subprocess.run(command, capture_output=True, check=True, encoding="utf-8")
    wall_s, cpu_s = time.monotonic() - started, sum(os.times()[2:4]) - sum(before[2:4])
    *records, summary = map(json.loads, done.stdout.splitlines())
    life = summary["true_limit_stroke"]
    warn, replace = ((summary[key] or float("nan")) / life for key in ("first_warn", "first_replace"))
    others = {record["alarm"] for record in records if record["type"] == "alarm"} - {"warn", "replace"}
    row = f"{label:16}{life:6}{warn:7.1%}{replace:9.1%}{wall_s:8.0f}{cpu_s:7.0f}  {summary['runtime']}"
    print(row, *sorted(others), flush=True)
    return warn, replace, bool(others)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=1)
    arguments = parser.parse_args()
    print(f"{'':16}{'life':>6}{'warn':>7}{'replace':>9}{'wall s':>8}{'CPU s':>7}  runtime, and other alarms")
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    shares = [run_demo(f"seed {seed}", "--seed", seed) for seed in seeds]
    processes = [run_demo(process, "--job", EXAMPLES / f"{process}.toml") for process in PROCESSES]
    warned = sum(0.4 < warn < 1 for warn, _, _ in shares)
    replaced = sum(0.7 <= replace <= 1 for _, replace, _ in shares)
    finished = sum(replace > 0 for _, replace, _ in processes)
    print(f"warned in time: {warned} of {len(seeds)}; `replace` at 70 to 100 %: {replaced} of {len(seeds)}")
    print(f"processes that reached `replace`: {finished} of {len(PROCESSES)}")
    alarmed = sum(has_other for _, _, has_other in shares + processes)
    print(f"runs with a false alarm: {alarmed}")
    return int(warned < len(seeds) or replaced < 0.9 * len(seeds) or finished < len(PROCESSES) or alarmed > 0)


if __name__ == "__main__":
    sys.exit(main())
