"""The very files that are flashed to an ESP32-C3, viper and all, under qemu-riscv32. Only core can run there."""

import contextlib
import io
import os
import subprocess
from array import array
from pathlib import Path

import numpy as np
import pytest

from bladewatch.board.job_settings import job_settings
from bladewatch.board.press_settings import press_settings
from bladewatch.commissioning.compiling import compile_firmware
from bladewatch.jobs.loading import load_job
from bladewatch_core.stroke.kernel import COUNT_BIAS
from bladewatch_hil.press.press import Physics
from bladewatch_hil.press.sensors import Sensors
from bladewatch_hil.press.sizing import mount, press_for

STROKES = 40
PIPELINE = """
from array import array
from bladewatch_core.protocol.packing import pack, pack_fields
from bladewatch_core.stroke.detector import Detector
from bladewatch_core.stroke.follower import Follower
from bladewatch_core.watch import Watch

follower, watch = Follower(Detector({sensors})), Watch({job})
follower.detector.expect(watch.process.expected_force_mn, watch.process.gradual_exit)
for cut in follower.cuts(array("i", {samples})):
    print(list(pack(watch.judge(cut))))
    watch = Watch({job}, watch.dump()) if watch.tracker.strokes == 25 else watch
print([list(pack_fields(part)) for part in watch.dump()])
"""


@pytest.fixture(scope="module")
def flashed(tmp_path_factory):
    if not os.environ.get("BLADEWATCH_RV32_MICROPYTHON"):
        pytest.skip("BLADEWATCH_RV32_MICROPYTHON does not name a build of tests/support/rv32")
    folder = tmp_path_factory.mktemp("flashed")
    compile_firmware("rv32imc", folder)
    return folder


def blade_life(job, press_file):
    """Ring words of a short life, with an odd stroke in it."""
    press = mount(job, press_file, physics=Physics(ram="crank", life_strokes=STROKES, reverse_share=0.3))
    press.request(*["normal"] * 15, "double")
    press.start(STROKES)
    time_s = np.arange(0, 0.4 * (STROKES + 1), 1 / press_file.board.real_rate_hz)
    microvolts = Sensors(press_file, press).samples(press.move(time_s))[:, :3]
    counts = np.round(microvolts * (press_file.converter.counts_per_v / 1e6)).astype(int) + COUNT_BIAS
    return array("i", counts.ravel().tolist()).tobytes()


@pytest.mark.parametrize("process", ["knife", "parallel-shear", "inclined-shear", "orthogonal", "composite"])
def test_it_gives_the_same_integers_as_cpython(flashed, process):
    job = load_job(Path("examples", f"{process}.toml"))
    cell = {"measures_pull": True, "signal": "voltage"}
    press_file = press_for(job, board={"sample_rate_hz": 1000}, load_cell=cell)
    program = PIPELINE.format(
        sensors=press_settings(press_file)["sensors"],
        job=job_settings(job),
        samples=blade_life(job, press_file),
    )
    (flashed / "main.py").write_text(program, encoding="utf-8")
    command = ["qemu-riscv32", os.path.abspath(os.environ["BLADEWATCH_RV32_MICROPYTHON"])]
    done = subprocess.run(command, cwd=flashed, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-500:] + done.stderr
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(program, {})
    assert len(printed.getvalue().splitlines()) == STROKES + 1
    assert done.stdout == printed.getvalue()
