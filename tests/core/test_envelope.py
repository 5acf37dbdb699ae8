import pytest

from bladewatch_core import codes
from bladewatch_core.envelope import Envelope
from tests.support.strips import STRIPS, Strip, counts, detect, stroke

STEEL = STRIPS["steel"]


def cut_of(strip=STEEL, **disturbance):
    [cut] = detect(counts(stroke(strip, rate_hz=500, **disturbance)))
    return cut


@pytest.fixture
def envelope():
    envelope = Envelope()
    assert {envelope.check(cut_of(seed=seed)) for seed in range(8)} == {codes.TRIP_NONE}
    return Envelope(envelope.dump())


@pytest.mark.parametrize(
    ("strip", "trip"),
    [
        (Strip(6, 450, 0.26, 0.37), codes.TRIP_DOUBLE_SHEET),
        (Strip(3, 900, 0.26, 0.37), codes.TRIP_DOUBLE_SHEET),
        (Strip(3, 450, 0.26, 0.8), codes.TRIP_DOUBLE_SHEET),
        (Strip(3, 200, 0.26, 0.37), codes.TRIP_BROKEN_TOOL),
        (Strip(3, 450 * 1.25, 0.26, 0.37), codes.TRIP_NONE),
        (Strip(3, 450 * 0.78, 0.26, 0.37), codes.TRIP_NONE),
        (Strip(3, 450, 0.26, 0.43), codes.TRIP_NONE),
    ],
)
def test_gross_faults_trip_and_lots_and_wear_do_not(envelope, strip, trip):
    assert envelope.check(cut_of(strip)) == trip
    assert envelope.check(cut_of()) == codes.TRIP_NONE


def test_a_missing_part_trips_only_once_taught_and_after_a_cut(envelope):
    assert envelope.check(cut_of(dry=True)) == codes.TRIP_NONE
    envelope.check(cut_of())
    assert envelope.check(cut_of(dry=True)) == codes.TRIP_MISSING_PART
    assert Envelope().check(cut_of(dry=True)) == codes.TRIP_NONE


def test_it_follows_a_force_that_triples(envelope):
    strips = [Strip(3, 300 * 1.05**step, 0.26, 0.37) for step in range(8, 26)]
    assert {envelope.check(cut_of(strip)) for strip in strips} == {codes.TRIP_NONE}


def test_a_lasting_change_that_the_operator_accepts_is_learned(envelope):
    weak = cut_of(Strip(3, 200, 0.26, 0.37))
    assert [bool(envelope.check(weak)) for _ in range(14)] == [True] * 4 + [False] * 10


def test_its_bounds_hold_the_normal_curve(envelope):
    bounds = envelope.bounds()
    for at, (lower, upper) in enumerate(zip(bounds.lower, bounds.upper, strict=True)):
        position_mm = 5 + bounds.after_contact_um / 1e3 * at / (len(bounds.lower) - 1)
        assert lower <= STEEL.force_n(position_mm) * 255e3 / bounds.scale_mn <= upper
    assert Envelope().bounds() is None


def test_a_misplaced_contact_does_not_trip(envelope):
    cut = cut_of()
    cut.contact_um -= 600
    assert envelope.check(cut) == codes.TRIP_NONE
