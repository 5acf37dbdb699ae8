"""Scenarios that need only the serial line, so they run on a real board too. None changes its history."""

import pytest

from bladewatch.board.link import RefusedError
from bladewatch_core.protocol import messages
from bladewatch_core.protocol.framing import MAX_DATA_BYTES


def test_strokes_are_measured_and_the_blade_is_learned(rig):
    results = rig.cut(strokes=15)
    # The first has no earlier stroke to tell the load of free travel by.
    assert [result for result in results[1:] if not result.is_accurate()] == []
    assert (results[0].seen.state, results[-1].seen.state) == ("learning", "ok")


def test_a_blade_is_warned_of_and_then_called_in_around_its_limit(rig):
    wear_pct_at = {}
    while "replace" not in wear_pct_at:
        for result in rig.cut(strokes=5):
            wear_pct_at.setdefault(result.seen.state, result.truth.wear_pct)
            assert result.truth.wear_pct <= 110, wear_pct_at
    assert 35 < wear_pct_at["warn"] < min(wear_pct_at["replace"], 100)


@pytest.mark.parametrize(
    ("kind", "flag"), [("double", "double"), ("empty", "empty"), ("broken", "outside_envelope")]
)
def test_a_bad_stroke_is_flagged_on_that_stroke(rig, kind, flag):
    assert not any("outside_envelope" in result.seen.flags for result in rig.cut(strokes=10))
    (bad,) = rig.cut(kind)
    assert {flag, "outside_envelope"} <= set(bad.seen.flags)
    if rig.link.refresh().trip:
        rig.link.command(messages.ACTION_RESET)


def test_a_dwell_in_the_cut_is_still_one_stroke(rig):
    assert rig.cut("normal", "dwell")[-1].is_accurate()


def test_test_mode_is_shown_holds_the_press_and_stores_nothing(rig):
    before = rig.link.refresh()
    results = rig.inject(strokes=3)
    assert all("test_mode" in result.seen.flags for result in results)
    assert results[-1].is_accurate()
    during = rig.link.refresh()
    assert (during.test_mode, during.permit) == (1, 0)
    rig.link.command(messages.ACTION_NEW_BLADE)
    rig.link.command(messages.ACTION_TEST_MODE, 0)
    after = rig.link.refresh()
    assert (after.blade, after.strokes, after.backlog) == (before.blade, before.strokes, before.backlog)
    assert (after.test_mode, after.permit) == (0, before.permit)


def test_every_byte_value_passes_and_a_damaged_job_is_refused(rig):
    job = rig.link.read_document(messages.DOCUMENT_JOB)
    bad_frames = rig.health().bad_frames
    content = bytes(range(256))
    for offset in range(0, len(content), MAX_DATA_BYTES):
        rig.link.command(
            messages.ACTION_WRITE, messages.DOCUMENT_JOB, offset, content[offset:][:MAX_DATA_BYTES]
        )
    with pytest.raises(RefusedError, match="damaged"):
        rig.link.command(messages.ACTION_COMMIT, messages.DOCUMENT_JOB, 0)
    assert rig.health().bad_frames == bad_frames
    assert rig.link.read_document(messages.DOCUMENT_JOB) == job
