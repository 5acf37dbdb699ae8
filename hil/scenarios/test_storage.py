"""Field fault 10, and the journal: power cuts on real littlefs, and a laptop that stays away."""

from itertools import count, pairwise

import pytest

from bladewatch.board.documents import document_crc, job_document
from bladewatch.board.ports import LinkError
from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch_core.protocol import messages
from bladewatch_hil.board.bench import Bench
from bladewatch_hil.board.lockstep import LockstepSerial, connect
from bladewatch_hil.chip.flash import BLOCKS
from bladewatch_hil.interpreter import find_interpreter

littlefs = pytest.mark.skipif(not find_interpreter().is_micropython, reason="littlefs needs MicroPython")

CHEAP = {"tables": {"board": {"sample_rate_hz": 500}}, "slice_ms": 200}
# MicroPython's own formatting of a blank flash, before main.py runs.
FORMAT_STEPS = 4
STROKES_IN_TEN_YEARS = 150 * 60 * 24 * 365.25 * 10
ERASES_A_BLOCK_BEARS = 100_000
# All but those that the firmware's own files lie still in.
BLOCKS_SHARING_WEAR = BLOCKS - 80


def switch_on_with(bench, image):
    bench.reset("power")
    bench.step()
    bench.flash.write_bytes(image)
    bench.run_until(lambda: bench.is_in_main)
    bench.run(1)


def cut_at_every_step(rig, prepare, save, within_s=3):
    """From the flash as it is now, each time: prepares, cuts the power one step later, and yields once rebooted."""
    bench = rig.bench
    image = bench.flash.read_bytes()
    for step in count(1):
        # No acknowledgement may be left over from the round before.
        rig.link.close()
        switch_on_with(bench, image)
        prepare()
        resets = len(bench.log.resets)
        bench.cut_power_at(step)
        save()
        bench.run(within_s)
        was_cut = len(bench.log.resets) > resets
        if not was_cut:
            bench.reset("power")
            bench.step()
        # Each round relives the same records.
        rig.records.clear()
        rig.take_resets()
        yield
        if not was_cut:
            return


@littlefs
def test_fault_10_power_is_cut_at_every_step_of_a_save_of_strokes(virtual):
    rig = virtual(life_strokes=1500, **CHEAP)
    before = rig.cut(strokes=60)[-1].seen
    rig.link.command(messages.ACTION_RESET)
    rig.wait(1)
    loaded = []
    for _ in cut_at_every_step(
        rig, lambda: rig.cut_alone(10), lambda: rig.bench.step(b"\r\x03\r"), within_s=1
    ):
        assert rig.status() == ("ok", "none", "none")
        # The state and the journal never disagree.
        assert [each.stroke for each in rig.strokes if each.stroke > 60] == list(
            range(61, rig.link.status.strokes + 1)
        )
        loaded.append(rig.link.status.strokes)
        rig.press.blade_strokes = 60
    assert loaded == sorted(loaded)
    assert 60 <= loaded[0] < 70
    assert set(loaded) == {loaded[0], 70}
    assert rig.cut(strokes=1)[0].seen.wear_pct == pytest.approx(before.wear_pct + 0.7, abs=1)
    print(f"The save took {len(loaded) - 1} writes and erases.")


@littlefs
def test_fault_10_power_is_cut_at_every_step_of_a_change_of_job(virtual):
    rig = virtual(**CHEAP)
    rig.cut(strokes=10)
    rig.link.command(messages.ACTION_RESET)
    old = rig.link.refresh().job_crc
    document = job_document(parse_job(starter_text("knife").replace("= 60", "= 70"), "another job"))

    def send():
        rig.reconnect()
        rig.link.timeout_s = 0.25
        try:
            rig.link.write_document(messages.DOCUMENT_JOB, document)
        except LinkError:
            return

    loaded = []
    for _ in cut_at_every_step(rig, lambda: None, send, within_s=1):
        assert (rig.status()[1], rig.link.status.strokes) == ("none", 10)
        loaded.append(rig.link.status.job_crc)
    assert set(loaded) == {old, document_crc(document)}


@littlefs
@pytest.mark.usefixtures("only_virtual")
def test_fault_10_power_is_cut_at_every_step_of_the_very_first_save():
    job = parse_job(starter_text("knife"), "knife")
    for step in count(FORMAT_STEPS + 1):
        with Bench(job) as bench:
            bench.cut_power_at(step)
            bench.run(2)
            if not bench.log.resets:
                break
            link = connect(LockstepSerial(bench))
            link.write_document(messages.DOCUMENT_JOB, job_document(job))
            assert not bench.log.exceptions
            assert (link.refresh().job_crc, link.status.strokes) == (document_crc(job_document(job)), 0)
    assert step > FORMAT_STEPS + 3


@pytest.mark.parametrize(
    "damage",
    ["b''", "content[:20]", "bytes(byte ^ 85 for byte in content)", "content[:9] + b'?' + content[10:]"],
)
@pytest.mark.parametrize(("files", "fault"), [("names", "state_lost"), ("names[-1:]", "none")])
def test_fault_10_damaged_state_is_never_a_silent_fresh_blade(virtual, tmp_path, damage, files, fault):
    rig = virtual(**CHEAP)
    bench = rig.bench
    rig.cut(strokes=40)
    rig.link.command(messages.ACTION_RESET)
    bench.reset("power")
    bench.step()
    vandal = tmp_path / "main.py"
    vandal.write_text(
        "import os\n"
        "ids = sorted(int(name[1:]) for name in os.listdir('data') if name[1:].isdigit())\n"
        "names = ['j' + str(each) for each in ids]\n"
        f"for name in {files}:\n"
        "    with open('data/' + name, 'rb') as file: content = file.read()\n"
        f"    with open('data/' + name, 'wb') as file: file.write({damage})\n",
        encoding="utf-8",
    )
    with Bench(rig.job, flash=bench.flash, main=vandal) as other:
        other.run(2)
        assert not other.log.exceptions
    rig.records.clear()
    assert rig.take_resets() == ["power"]
    assert rig.status()[1] == fault
    if fault == "none":
        assert 40 - 32 <= rig.link.status.strokes <= 40
    else:
        (result,) = rig.cut(strokes=1)
        assert (result.seen.state, result.seen.wear_pct) == ("fault", None)
        rig.link.command(messages.ACTION_NEW_BLADE)


def test_a_power_cut_loses_at_most_32_strokes_and_never_the_wear(virtual):
    rig = virtual(life_strokes=200, **CHEAP)
    for strokes in (57, 31, 17):
        counted = rig.link.refresh().strokes
        rig.cut_alone(strokes)
        rig.bench.reset("power")
        rig.bench.step()
        assert rig.take_resets() == ["power"]
        assert 0 <= counted + strokes - rig.link.status.strokes <= 32
        assert rig.events(messages.EVENT_BOOT)[-1].stroke == rig.link.status.strokes
    last = rig.cut(strokes=10)[-1]
    assert last.seen.wear_pct == pytest.approx(last.truth.wear_pct, abs=12)


def test_the_backlog_counts_records_across_resets_and_the_free_heap_ignores_garbage(virtual):
    rig = virtual(**CHEAP)
    rig.link.command(messages.ACTION_RESET)
    for _ in range(2):
        rig.cut_alone(3)
        rig.bench.run(30)
        rig.bench.reset("hard")
        rig.bench.run(2)
    rig.reconnect()
    assert rig.link.status.backlog == 2 * (3 + 1)
    assert rig.take_resets() == ["hard", "hard"]
    free_bytes = rig.health().free_heap_bytes
    rig.wait(5)
    assert rig.health().free_heap_bytes == free_bytes


@littlefs
def test_a_flash_that_takes_no_writes_is_a_fault_and_the_press_runs_on(virtual):
    rig = virtual(**CHEAP)
    rig.bench.set_conditions(flash_is_full=True)
    assert len(rig.cut(strokes=80)) == 80
    assert rig.status()[1] == "storage"
    rig.bench.set_conditions(flash_is_full=False)
    rig.wait(30)


def test_the_journal_keeps_2000_strokes_and_past_its_end_a_coarser_history(virtual):
    rig = virtual(life_strokes=20_000, tables={"board": {"sample_rate_hz": 250}}, ram="crank", slice_ms=400)
    log = rig.bench.log
    rig.cut(strokes=10)
    rig.cut_alone(90)
    rig.reconnect()
    rig.link.command(messages.ACTION_NEW_LOT)
    rig.bench.set_conditions(loop_us=30_000)
    erases = log.erases.total()
    rig.cut_alone(4400)
    # littlefs hands out blocks in turn, so every free one shares the wear.
    assert (
        log.erases.total() - erases
    ) / 4400 * STROKES_IN_TEN_YEARS < ERASES_A_BLOCK_BEARS * BLOCKS_SHARING_WEAR
    rig.bench.set_conditions(loop_us=250)
    rig.reconnect()
    rig.catch_up(within_s=600)
    numbers = [stroke.stroke for stroke in rig.strokes]
    made = rig.link.status.strokes
    assert made == pytest.approx(4500, abs=10)
    assert numbers[-2000:] == list(range(made - 1999, made + 1))
    steps = [after - before for before, after in pairwise([0, *numbers])]
    assert min(steps) == 1
    assert 1 < max(steps) <= 80
    assert len(rig.events(messages.EVENT_NEW_LOT)) == 1


@pytest.mark.long
@pytest.mark.timeout(1800)
@littlefs
def test_power_is_cut_at_every_step_of_thinning_a_full_journal(virtual):
    rig = virtual(tables={"board": {"sample_rate_hz": 250}}, slice_ms=400, conditions={"loop_us": 10_000})
    bench = rig.bench
    rig.press.start()
    bench.run_until(lambda: rig.press.strokes_made > 3800, within_s=2000)
    rig.press.hold()
    bench.run(30)
    boots = []
    # Every boot adds a segment, so within nine a boot's own save has to thin.
    for _ in range(9):
        image, before = bench.flash.read_bytes(), bench.log.flash_steps
        switch_on_with(bench, image)
        bench.run(1)
        boots.append((bench.log.flash_steps - before, image))
    steps, image = max(boots)
    assert steps > 30
    for step in range(1, steps + 1):
        rig.link.close()
        bench.reset("power")
        bench.cut_power_at(step)
        bench.flash.write_bytes(image)
        bench.run(4)
        rig.records.clear()
        assert rig.take_resets(within_s=600)[-2:] == ["power", "power"]
        numbers, made = [stroke.stroke for stroke in rig.strokes], rig.link.status.strokes
        assert made > 3700
        assert numbers == sorted(set(numbers))
        assert numbers[-2000:] == list(range(made - 1999, made + 1))
        assert max(after - before for before, after in pairwise([0, *numbers])) <= 80
    print(f"The save took {steps} writes and erases.")
