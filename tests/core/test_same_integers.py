"""CPython, viper on the unix port and the 32-bit build turn the same samples into the same bytes."""

import contextlib
import io
import json
import textwrap
from array import array
from pathlib import Path

import pytest

from bladewatch.board.job_settings import job_settings
from bladewatch.jobs.loading import load_job
from tests.support.micropython import on_32_bit, on_unix
from tests.support.strips import SENSORS, STRIPS, counts, stroke

PIPELINE = """
from array import array
from bladewatch_core.protocol.packing import pack
from bladewatch_core.stroke.detector import Detector
from bladewatch_core.watch import Watch

detector, watch, records = Detector(GIVEN["sensors"]), Watch(GIVEN["job"]), []
with open(GIVEN["samples"], "rb") as file:
    while block := file.read(12 * 500):
        ring, at = array("i", block), 0
        while at < len(ring):
            at = detector.kernel.scan(ring, at, len(ring))
            if detector.kernel.turned() and (cut := detector.close()):
                records.append(list(pack(watch.judge(cut))))
print(json.dumps([records, watch.dump()]))
"""


@pytest.mark.parametrize("process", ["knife", "parallel-shear"])
def test_all_three_agree(process, tmp_path):
    disturbances = [{"rate_hz": 500, "ripple_n": 200, "spring_n": 1000}] * 10 + [{"dry": True}, {"spikes": 4}]
    samples = counts(*(stroke(STRIPS["steel"], seed, **each) for seed, each in enumerate(disturbances)))
    path = tmp_path / "samples"
    path.write_bytes(array("i", samples).tobytes())
    job = job_settings(load_job(Path("examples", f"{process}.toml")))
    given = {"sensors": SENSORS, "job": job, "samples": str(path)}

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec("import json, sys\n" + textwrap.dedent(PIPELINE), {"GIVEN": given})
    on_cpython = json.loads(printed.getvalue())

    assert len(on_cpython[0]) == len(disturbances)
    assert on_unix(PIPELINE, given) == on_cpython
    inside = given | {"samples": "/input/samples"}
    assert (
        on_32_bit(PIPELINE, inside, lambda folder: (folder / "samples").write_bytes(path.read_bytes()))
        == on_cpython
    )
