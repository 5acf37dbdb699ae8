"""The board packs one blade away before it builds the next, and must get it back if that fails."""

from zlib import crc32

import pytest

from bladewatch.board.link import RefusedError
from bladewatch_core.protocol import messages
from bladewatch_core.protocol.packing import pack, pack_fields, unpack


@pytest.mark.parametrize(
    ("change", "correction", "cause"),
    [
        ({"wear": pack_fields([99])}, b"", "unknown wear format"),
        ({"envelope": b"\x80"}, b"", "cut short"),
        ({}, pack_fields([7, 0]), "changed meanwhile"),
    ],
)
def test_a_refused_mount_leaves_the_blade_as_it_was(virtual, change, correction, cause):
    rig = virtual()
    rig.cut(strokes=12)
    before = rig.link.read_pieces(messages.ACTION_READ_BLADE)
    arriving = pack(unpack(before)._replace(tag=b"other", **change))
    rig.link.stage(messages.DOCUMENT_BLADE, arriving)
    with pytest.raises(RefusedError, match=cause):
        rig.link.command(messages.ACTION_MOUNT, None, crc32(arriving), correction)
    assert rig.link.read_pieces(messages.ACTION_READ_BLADE) == before
    (result,) = rig.cut(strokes=1)
    assert (result.seen.stroke, result.seen.state) == (13, "ok")
