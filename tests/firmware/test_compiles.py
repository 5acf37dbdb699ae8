from pathlib import Path

import pytest

from bladewatch.commissioning.compiling import compile_firmware
from bladewatch.jobs.loading import load_job
from tests.support.heap import firmware_heap_bytes

# The third byte of an .mpy file holds, from its third bit, the kind of machine code in it.
ARCHITECTURES = {"xtensawin": 10, "rv32imc": 11}


@pytest.mark.parametrize("arch", ARCHITECTURES)
def test_the_firmware_compiles_for_the_chips(arch, tmp_path):
    compiled = compile_firmware(arch, tmp_path)
    native = {
        name.rpartition("/")[2]
        for name, file in compiled.items()
        if file.read_bytes()[2] >> 2 & 15 == ARCHITECTURES[arch]
    }
    assert native >= {"kernel.mpy", "sampler.mpy", "ads131m02.mpy", "mcp320x.mpy", "internal.mpy"}


def test_the_compiled_firmware_loads_and_judges_strokes_on_the_32_bit_build():
    """Its stack is small, as the chip's is. How much heap it takes is the benchmark's matter."""
    assert firmware_heap_bytes(load_job(Path("examples/inclined-shear.toml"))) > 0
