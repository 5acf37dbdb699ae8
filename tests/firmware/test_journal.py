"""The journal in real MicroPython, on plain files. Power cuts and littlefs are among the rig's scenarios."""

import textwrap

from tests.support.micropython import on_unix

HELPERS = """
import os
from bladewatch_core.protocol import messages
from bladewatch_core.protocol.packing import unpack
from bladewatch_firmware.journal import Journal

def add(journal, count, event=messages.EVENT_TRIP, size=0):
    for _ in range(count):
        journal.append(messages.Event(1, 0, 1, journal.last_id + 1, event, bytes(size), None))
        if journal.is_full():
            journal.save([journal.last_id])

def held(journal):
    ids, record = [], journal.record_after(journal.acknowledged_id)
    while record:
        assert unpack(record[1]).stroke == record[0]
        ids.append(record[0])
        record = journal.record_after(record[0])
    return ids

def show(*values):
    print(json.dumps(values))

def files():
    return sorted(os.listdir("data"))

journal = Journal()
"""


def run(code):
    return on_unix(HELPERS + textwrap.dedent(code))


def test_records_come_in_order_from_flash_and_memory_until_acknowledged():
    every, again, news, rest = run("""
        add(journal, 70)
        every, again = held(journal), [journal.record_after(each)[0] for each in (40, 3, 64, 63, 31, 32)]
        ours = journal.journal_id
        acks = (ours + 1, 9), (ours, 71), (ours, None), (ours, 40), (ours, 40)
        news = [journal.acknowledge(*each) for each in acks]
        show(every, again, news, held(journal))
    """)
    assert every == list(range(1, 71))
    assert again == [41, 4, 65, 64, 32, 33]
    assert news == [False, False, False, True, False]
    assert rest == list(range(41, 71))


def test_a_restart_keeps_what_was_saved_and_never_reuses_an_id():
    same_journal, state, ids = run("""
        add(journal, 40)
        journal.acknowledge(journal.journal_id, 5)
        journal.save([7, b"wear"])
        add(journal, 20)
        after = Journal()
        add(after, 1)
        show(after.journal_id == journal.journal_id, after.state == [7, b"wear"], held(after))
    """)
    assert same_journal
    assert state
    assert ids[:-1] == list(range(6, 41))
    assert ids[-1] > 60


def test_delivered_segments_go_but_two_stay():
    assert run("""
        add(journal, 32 * 4)
        journal.acknowledge(journal.journal_id, 63)
        journal.save([0])
        some = files()
        journal.acknowledge(journal.journal_id, 128)
        add(journal, 1)
        journal.save([0])
        show(some, files())
    """) == [["j129", "j33", "j65", "j97"], ["j129", "j97"]]


def test_a_damaged_segment_costs_only_its_own_tail_and_the_older_state_loads():
    state, ids = run("""
        add(journal, 96)
        for name, at in (("j33", -200), ("j65", 8)):
            content = bytearray(open("data/" + name, "rb").read())
            content[at] ^= 1
            with open("data/" + name, "wb") as file:
                file.write(content)
        after = Journal()
        show(after.state, held(after))
    """)
    assert state == [64]
    assert ids[:50] == list(range(1, 51))
    assert 64 not in ids
    assert ids[-32:] == list(range(65, 97))


def test_large_records_never_spill_past_a_flash_block():
    sizes, ids = run("""
        add(journal, 100, size=130)
        show([os.stat("data/" + name)[6] for name in files()], held(journal))
    """)
    assert ids == list(range(1, 101))
    assert 3000 < min(sizes) <= max(sizes) < 3500


def test_a_full_journal_keeps_the_newest_whole_the_oldest_coarse_and_every_new_blade():
    count, ids = run("""
        for _ in range(60):
            add(journal, 100)
            add(journal, 1, messages.EVENT_NEW_BLADE)
        show(len(files()), held(journal))
    """)
    assert count <= 120
    assert ids[-3000:] == list(range(3061, 6061))
    assert set(range(101, 6061, 101)) <= set(ids)
    steps = [later - earlier for earlier, later in zip([0, *ids], ids, strict=False)]
    assert (min(steps), max(steps)) == (1, 8)


def test_the_backlog_leaves_out_the_ids_that_a_boot_skipped():
    assert run("""
        add(journal, 40)
        journal.save([0])
        journal = Journal()
        add(journal, 3)
        journal.save([0])
        counts = []
        for record_id in (0, 10, 40, 45, journal.last_id - 1):
            journal.acknowledge(journal.journal_id, record_id)
            counts.append(journal.backlog())
        show(*counts)
    """) == [43, 33, 3, 3, 1]


def test_a_backlog_in_flash_can_be_left_for_later_while_new_records_still_come():
    assert run("""
        add(journal, 34)
        show([record and record[0] for record in (journal.record_after(each, False) for each in (0, 31, 32, 33))])
    """) == [[None, None, 33, 34]]
