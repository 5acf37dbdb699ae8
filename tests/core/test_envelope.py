import pytest

from bladewatch.board.job_settings import job_settings
from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch_core import codes
from bladewatch_core.envelope import Envelope
from bladewatch_core.protocol.packing import pack_fields
from bladewatch_core.watch import Watch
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


def lay(height, force=1.0):
    """Contact moves with the height, and the bed stays."""
    cut = cut_of(Strip(3 * height, 450 * force * height**-0.1, 0.26, 0.37))
    shift_um = 7000 - cut.fracture_um
    for name in ("contact_um", "fracture_um", "curve_start_um", "curve_end_um"):
        setattr(cut, name, getattr(cut, name) + shift_um)
    return cut


def watch_on(text):
    return Watch(job_settings(parse_job(text, "test")))


def trips(watch, *cuts):
    return [watch.guard(cut) or watch.trip for cut in cuts]


@pytest.mark.parametrize("job_text", [starter_text("knife"), 'process = "learned"'])
def test_it_follows_the_height_of_a_lay_and_still_sees_a_broken_tool(job_text):
    watch = watch_on(job_text)
    assert not any(trips(watch, *(lay(each) for each in [1] * 8 + [0.5, 1.4, 0.6, 0.6, 1.3])))
    assert watch.envelope.height_um == pytest.approx(1.3 * 1110, rel=0.05)
    assert trips(watch, lay(1.3, force=0.4)) == [codes.TRIP_BROKEN_TOOL]


@pytest.mark.parametrize("job_text", [starter_text("knife"), 'process = "learned"'])
def test_twice_the_only_height_so_far_is_a_double(job_text):
    assert trips(watch_on(job_text), *(lay(each) for each in [1] * 8 + [2]))[-1] == codes.TRIP_DOUBLE_SHEET


def test_each_of_sixteen_jobs_keeps_its_envelope_through_a_restart():
    jobs = [job_settings(parse_job(f'name = "{n}"\nprocess = "learned"', "test")) for n in range(16)]
    forces = [(0.3, 1)[n % 2] for n in range(16)]
    cuts = {force: lay(1, force) for force in (0.1, 0.3, 1)}
    watch = Watch(jobs[0])
    for job, force in zip(jobs, forces, strict=True):
        watch.change_job(job)
        assert not any(trips(watch, *[cuts[force]] * 8))
    assert len(pack_fields(watch.dump()[1])) < 1300
    for job, force in zip(jobs, forces, strict=True):
        watch = Watch(job, watch.dump())
        assert trips(watch, cuts[force], cuts[0.1]) == [codes.TRIP_NONE, codes.TRIP_BROKEN_TOOL]


def test_a_job_s_envelope_allows_for_the_wear_made_on_other_jobs():
    knife = starter_text("knife")
    watch, first = watch_on(knife), job_settings(parse_job(knife, "test"))
    for _ in range(10):
        watch.judge(lay(1, force=0.3))
    watch.change_job(job_settings(parse_job(knife.replace("cloth", "felt"), "test")))
    watch.inspect(44_000)
    watch.change_job(first)
    assert trips(watch, lay(1, force=0.66), lay(1, force=1.32)) == [codes.TRIP_NONE, codes.TRIP_DOUBLE_SHEET]
