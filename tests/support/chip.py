"""Runs a small program on the virtual board's chip, in place of the firmware."""

import json
import textwrap
from contextlib import contextmanager

from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch_hil.board.bench import Bench
from bladewatch_hil.press.sizing import press_for

KNIFE = parse_job(starter_text("knife"), "knife")
_PRELUDE = """
import gc, json, machine, micropython, os, select, sys, time
from machine import Pin
def tell(value):
    print("told", json.dumps(value))
"""


@contextmanager
def program(folder, code, press_file=None, **options):
    main = folder / "main.py"
    main.write_text(_PRELUDE + textwrap.dedent(code), encoding="utf-8")
    with Bench(KNIFE, press_file or press_for(KNIFE), main=main, **options) as bench:
        yield bench


def told(bench, sent=b"", within_s=30):
    """What the program passes to `tell` next. It should wait a slice or two before it tells more."""
    heard, end_s = bench.step(sent), bench.now_s + within_s
    while b"\r\n" not in heard.partition(b"told ")[2]:
        assert not bench.log.exceptions, bench.log.exceptions[0]
        assert bench.now_s < end_s, heard
        heard += bench.step()
    return json.loads(heard.partition(b"told ")[2].partition(b"\r\n")[0])
