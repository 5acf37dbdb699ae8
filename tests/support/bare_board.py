"""The whole firmware on the 32-bit build, compiled as it is flashed, with a job, a blade and one stroke's samples."""

import functools
import shutil
import tempfile
from array import array
from pathlib import Path

from bladewatch.board.documents import job_document, press_document
from bladewatch.board.press_settings import press_settings
from bladewatch.commissioning.compiling import compile_modules
from bladewatch.presses.loading import parse_press
from bladewatch_firmware import storage
from tests.support import bare_chip
from tests.support.micropython import copy_without_viper, on_32_bit
from tests.support.strips import STRIPS, counts, stroke

_PRESS = parse_press("[cylinder]\npiston_area_mm2 = 8333", "press")
_START = """
import gc, os, bare_chip
from array import array
os.chdir("/input")
ring = array("i", range(GIVEN))
open("samples", "rb").readinto(ring)
"""
BOOT = """
import bladewatch_firmware.start
board = bladewatch_firmware.start.Controller(0)
loop = bladewatch_firmware.start.Loop(board)
board.load_press()
station, detector = board.station, board.sensing.detector
station.new_blade(None)

def next_cut():
    at = detector.kernel.scan(ring, 0, len(ring))
    cut = detector.close()
    detector.kernel.scan(ring, at, len(ring))
    return cut
"""


@functools.cache
def _compiled():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        copy_without_viper(folder)
        sources = {source.relative_to(folder).as_posix(): source for source in folder.rglob("*.py")}
        return {name: path.read_bytes() for name, path in compile_modules(sources, folder, None).items()}


def on_bare_board(job, code):
    """`code` may begin with BOOT."""
    sensors = press_settings(_PRESS)["sensors"]
    time, position, force = stroke(STRIPS["steel"], rate_hz=500)
    samples = counts((time, position * 64e6 / sensors["position_pm"], force / 3 + sensors["force_zero"] / 64))

    def prepare(folder):
        for source in list(folder.rglob("*.py")):
            source.unlink()
        for name, content in _compiled().items():
            (folder / name).write_bytes(content)
        shutil.copy(bare_chip.__file__, folder)
        (folder / "samples").write_bytes(array("i", samples).tobytes())
        (folder / storage.FOLDER).mkdir()
        for name, document in (("job", job_document(job)), ("press", press_document(_PRESS))):
            (folder / storage.FOLDER / name).write_bytes(storage.HEADER + storage.chunk(document))

    return on_32_bit(_START + code, len(samples), prepare)
