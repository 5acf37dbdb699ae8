import pytest

from bladewatch.commissioning.compiling import compile_firmware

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
