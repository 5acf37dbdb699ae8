"""One monitor on fifty virtual boards that cut once a second: `python -m benchmarks.fleet`.

The boards, the monitor and Chromium on the overview all share this computer. The boards run the real
firmware at 250 samples a second, so that fifty fit; what they send does not depend on that rate.
One board's line is cut for the second quarter of the run. Needs Chromium.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median, quantiles

from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch.names import name_of
from bladewatch.store.store import Store
from bladewatch_hil.board.virtual_board import VirtualBoard
from tests.support.browser import LAPTOP, chromium
from tests.support.live import quick_board, until

TARGET_S = 1.0

Changes = dict[tuple[str, str], float]

# Notes when each tile first shows each state.
_WATCH_TILES = """() => {
  window.shown = {};
  new MutationObserver(() => {
    for (const tile of document.querySelectorAll(".tile"))
      for (const look of tile.classList) shown[`${tile.id} ${look}`] ??= Date.now() / 1000;
  }).observe(document.body, { subtree: true, childList: true, attributes: true });
}"""


def cut(boards: list[VirtualBoard], seconds: float) -> Changes:
    """When each sound board first said each new state on its line."""
    hung, *sound = boards
    changes: Changes = {}
    started = time.monotonic()
    for board in boards:
        board.press.start()
    while (share := (time.monotonic() - started) / seconds) < 1:
        hung.bench.line.is_cut = 0.25 < share < 0.5
        for board in sound:
            if board.status and (state := name_of("STATE", board.status.state)) != "learning":
                changes.setdefault((board.bench.board_id.hex(), state), time.time())
        time.sleep(0.02)
    for board in boards:
        board.press.hold()
    until(lambda: not any(board.press.is_moving for board in boards))
    time.sleep(5)
    return changes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boards", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=180)
    count, seconds = (arguments := parser.parse_args()).boards, arguments.seconds
    job = parse_job(starter_text("knife"), "the knife example")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        # Lives of different lengths spread the changes of state over the run.
        lives = [round(seconds * (0.7 + 0.4 * number / count)) for number in range(count)]
        boards = [stack.enter_context(quick_board(job, n + 1, life, speed=1)) for n, life in enumerate(lives)]
        page = stack.enter_context(chromium()).new_page(viewport=LAPTOP)
        command = [sys.executable, "-m", "bladewatch", "monitor", *(board.port for board in boards)]
        printed = stack.enter_context((folder / "printed").open("w+", encoding="utf-8"))
        started, before = time.monotonic(), os.times()
        monitor = subprocess.Popen(
            [*command, "--db", folder / "shop.db", "--json", "--listen", "0"],
            stdout=printed,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )
        stack.callback(monitor.kill)
        page.goto(next(found[0] for line in monitor.stderr or () if (found := re.search(r"http\S+", line))))
        page.wait_for_selector(f".tile:nth-child({count})")
        page.evaluate(_WATCH_TILES)
        changes = cut(boards, seconds)
        shown = page.evaluate("shown")
        monitor.terminate()
        monitor.wait()
        load = (sum(os.times()[2:4]) - sum(before[2:4])) / (time.monotonic() - started)
        with Store.open(folder / "shop.db") as store:
            stored = sorted((each.board_id, each.stroke.stroke) for each in store.strokes.each())
        printed.seek(0)
        lines = sum(record["type"] == "stroke" for record in map(json.loads, printed))
    made = sorted((each.bench.board_id.hex(), truth.stroke) for each in boards for truth in each.press.truth)
    delays_s = [
        shown.get(f"press-{board} {state}", float("inf")) - at for (board, state), at in changes.items()
    ]
    print(f"{count} boards for {seconds:g} s, {len(made) / count / seconds * 60:.0f} strokes a minute each")
    print(f"strokes made {len(made)}, stored {len(stored)}, printed {lines}; each once: {made == stored}")
    print(
        f"{len(delays_s)} new states, from the board's line to the page: median {median(delays_s):.2f} s, "
        f"95 % within {quantiles(delays_s, n=20)[-1]:.2f} s, slowest {max(delays_s):.2f} s"
    )
    print(f"the monitor and its page took {load:.0%} of one core")
    return int(made != stored or lines != len(made) or max(delays_s) > TARGET_S)


if __name__ == "__main__":
    sys.exit(main())
