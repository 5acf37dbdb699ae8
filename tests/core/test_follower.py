"""The loop from samples to cuts, as the board drives it; and what a knife's pad does to the figures."""

import numpy as np
import pytest

from bladewatch_core import codes
from bladewatch_core.stroke.detector import Detector
from bladewatch_core.stroke.follower import BUSY, COMPLETE, IDLE, MEASURED, Follower
from bladewatch_core.viper import words
from tests.support.micropython import on_32_bit
from tests.support.strips import SENSORS, STRIPS, counts, detect, stroke

STEEL = STRIPS["steel"]
PULLING = {"net_of_travel": 0, "rate_hz": 2000, "sees_stripping": 1}


def stripped(seed=0):
    time, position, force = stroke(STEEL, seed, friction_n=0)
    rising = np.arange(len(time)) > position.argmax()
    return time, position, force - 4000 * (rising & (position > 5) & (position < 8))


def ring_of(*strokes):
    ring = words(0)
    ring.extend(counts(*strokes))
    return ring


def passes(ring, lost=range(0), block=16):
    """One block and one step a pass. Gives each step's result, with the ram's position and the cut."""
    follower = Follower(Detector(SENSORS | PULLING))
    for first in range(0, len(ring) // 3, block):
        if first in lost:
            follower.hole()
            continue
        end = min(3 * (first + block), len(ring))
        assert follower.scan(ring, 3 * first, end) == end
        done = follower.step()
        yield done, follower.detector.position_um(), vars(follower.cut).copy() if done > BUSY else None


def test_closing_takes_many_passes_and_the_trip_does_not_wait_for_the_stripping_force():
    steps = [each for each in passes(ring_of(stripped())) if each[0] != IDLE]
    *busy, (early, early_um, measured), (late, late_um, complete) = steps
    assert (len(busy) > 5, early, late) == (True, MEASURED, COMPLETE)
    assert early_um > 5000 > late_um > 1000
    assert complete == measured | {"stripping_mn": pytest.approx(4e6, rel=0.05)}
    assert complete == vars(detect(counts(stripped()), **PULLING)[0])


def test_a_ram_that_stays_in_the_sheet_still_gives_its_stroke():
    time, position, force = (each[:4590] for each in stripped())
    resting = (None, np.full(1200, position[-1]), np.random.default_rng(0).normal(0, 100, 1200))
    [cut] = [cut for done, _, cut in passes(ring_of((time, position, force), resting)) if done == COMPLETE]
    assert (cut["flags"], cut["stripping_mn"]) == (0, None)


@pytest.mark.parametrize(
    ("lost", "flags", "has_stripping"),
    [
        (range(100, 400), 0, True),
        (range(900, 1500), 0, True),
        (range(2200, 2300), codes.FLAG_LOST_SAMPLES, True),
        (range(300, 2300), codes.FLAG_LOST_SAMPLES, None),
        (range(1900, 2700), codes.FLAG_LOST_SAMPLES | codes.FLAG_EMPTY, False),
        (range(4600, 4700), 0, False),
    ],
    ids=[
        "at rest",
        "in the approach",
        "in the cut",
        "from rest into the cut",
        "over the whole cut",
        "on the way up",
    ],
)
def test_a_hole_spoils_only_what_it_hides(lost, flags, has_stripping):
    ring = ring_of(stripped(), stripped(1), stripped(2))
    lost = range(lost.start + len(ring) // 9, lost.stop + len(ring) // 9)
    _, holed, after = (cut for done, _, cut in passes(ring, lost) if done == COMPLETE)
    assert holed["flags"] & ~codes.FLAG_NO_CONTACT == flags
    assert has_stripping in (None, holed["stripping_mn"] is not None)
    assert (after["flags"], after["stripping_mn"]) == (0, pytest.approx(4e6, rel=0.05))


def test_strokes_that_come_faster_than_they_are_closed_are_all_kept():
    follower = Follower(Detector(SENSORS | PULLING))
    ring = ring_of(*map(stripped, range(3)))
    assert follower.scan(ring, 0, len(ring)) < len(ring)
    assert [cut.stripping_mn for cut in detect(list(ring), **PULLING)] == pytest.approx([4e6] * 3, rel=0.05)


def test_scanning_allocates_nothing_through_a_hole_and_a_turn():
    script = """
import micropython
from array import array
from bladewatch_core.stroke.detector import Detector
from bladewatch_core.stroke.follower import Follower

follower, ring = Follower(Detector(GIVEN["sensors"])), array("i", GIVEN["samples"])
idle = at = 0
micropython.heap_lock()
idle = follower.step()
while at < len(ring):
    if at == 300:
        follower.hole()
    at = follower.scan(ring, at, min(at + 60, len(ring)))
micropython.heap_unlock()
print(json.dumps([idle, follower.pending()] + [cut.stripping_mn for cut in follower.finish()]))
"""
    samples = counts([each[::4] for each in stripped()])
    found = on_32_bit(script, {"sensors": SENSORS | PULLING, "samples": samples})
    assert found == [IDLE, True, detect(samples, **PULLING)[0].stripping_mn]


def on_a_pad(pad_n, sinks=0.09, height_mm=10, force_n=12_000, seed=0):
    """A knife that goes from the last ply straight into its pad, which lies at 25 mm."""
    position = np.arange(0, 26, 0.01)
    depth = (position.clip(max=25) - 25) / height_mm + 1
    load = force_n * np.minimum(depth.clip(0) / 0.3, 1 - sinks * (depth - 0.3) / 0.7)
    pad = pad_n * (position - 25).clip(0)
    force = np.r_[load + pad, pad[::-3]]
    return (
        None,
        np.r_[position, position[::-3]],
        force + np.random.default_rng(seed).normal(0, 25, len(force)),
    )


@pytest.mark.parametrize("sinks", [0, 0.09])
@pytest.mark.parametrize("pad_n", [2500, 12_000, 90_000])
@pytest.mark.parametrize("height_mm", [6, 13])
def test_a_lay_ends_where_the_pad_begins_and_the_pad_is_no_part_of_it(pad_n, sinks, height_mm):
    [cut] = detect(counts(on_a_pad(pad_n, sinks, height_mm)))
    assert cut.flags == 0
    assert cut.cut_force_mn == pytest.approx(12e6, rel=0.01)
    assert (cut.contact_um, cut.fracture_um) == pytest.approx((25_000 - 1000 * height_mm, 25_000), abs=150)
    assert cut.work_uj == pytest.approx(12e6 * height_mm * (0.85 - 0.35 * sinks), rel=0.02)


def test_the_pad_alone_is_empty_and_a_job_of_a_fifth_of_the_force_is_not():
    strokes = [on_a_pad(30_000, force_n=each, seed=each) for each in (12_000, 0, 2400)]
    _, dry, light = detect(counts(*strokes))
    assert (dry.flags, light.flags) == (codes.FLAG_EMPTY, 0)
    assert light.cut_force_mn == pytest.approx(2.4e6, rel=0.03)
