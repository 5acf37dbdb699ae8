"""Whatever a shop does, in whatever order. Real firmware on two virtual presses, with three blades.

BLADEWATCH_SHOP_DAYS=200 tries that many shops, each drawn afresh.
"""

import os
from collections import Counter

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from bladewatch.shop.crib import crib
from bladewatch.store import backups

DAYS = os.environ.get("BLADEWATCH_SHOP_DAYS")
PRESSES = st.sampled_from(["press 1", "press 2"])
BLADES = st.sampled_from("ABC")
STROKES = st.integers(1, 6)
# The estimate of a blade in use wanders by less than this between two looks.
WANDER_PCT = 10
# Each says that a blade may be more worn than it shows.
EXCUSES = {"state_lost", "wear_in_doubt", "restored"}


class ShopDay(RuleBasedStateMachine):
    def __init__(self, shop):
        super().__init__()
        self.shop, self.boards = shop, 2
        # For each board's run, the uptime from which it cut for which press and blade, and how many strokes.
        self.runs = {}
        self.alarm_revision = shop.store.alarms.revision()
        self.seen = {entry.blade.name: (entry.strokes, entry.wear_pct) for entry in crib(shop.store)}
        self.excused = set()
        # Blades with strokes that only a board or a database that is now gone has known of.
        self.undercounted, self.unrecorded = set(), {name: set() for name in shop.places}
        self.backup = shop.folder / "backup.db"
        backups.back_up(shop.database, self.backup)

    def teardown(self):
        with self.shop:
            self._monitored()
            self.the_books_are_right()

    @rule(press=PRESSES, strokes=STROKES)
    def cut(self, press, strokes):
        shop, place = self.shop, self.shop.places[press]
        status = shop.status(press)
        run = (place.bench.board_id.hex(), status.journal_id, status.boot)
        self.runs.setdefault(run, []).append((status.uptime_ms, press, place.blade.name, strokes))
        if not place.conversation:
            self.unrecorded[press].add(place.blade.name)
        shop.cut(press, strokes)

    @rule(press=PRESSES, name=BLADES)
    def mount(self, press, name):
        shop = self._monitored()
        blade, old = shop.blades[name], shop.places[press].blade
        giver = next((place.name for place in shop.places.values() if place.blade is blade), press)
        shop.change(press, blade, "mount")
        if giver != press:
            shop.change(giver, old, "mount")

    @rule(press=PRESSES)
    def sharpen(self, press):
        blade = self._monitored().places[press].blade
        self.shop.change(press, blade, "sharpened")
        self.excused.add(blade.name)

    @rule(
        press=PRESSES,
        slip=st.sampled_from(["new_blade", "sharpened", "mount", "worn", "inspect"]),
        strokes=STROKES,
    )
    def slip_and_undo(self, press, slip, strokes):
        shop = self._monitored()
        shelved = set(shop.blades) - {place.blade.name for place in shop.places.values()}
        fields = {"mount": {"blade_name": min(shelved)}, "inspect": {"edge_um": 21, "sure": True}}
        shop.tell(press, slip, **fields.get(slip, {}))
        self.cut(press, strokes)
        shop.tell(press, "undo")
        self.cut(press, 1)

    @rule()
    def swap_boards(self):
        shop = self.shop
        boards = {name: place.board for name, place in shop.places.items()}
        for name in boards:
            shop.take_board_off(name)
        for name, board in zip(boards, reversed(boards.values()), strict=True):
            shop.fit(name, board)
        both = set().union(*self.unrecorded.values())
        self.unrecorded = {name: set(both) for name in boards}

    @rule(press=PRESSES, is_new=st.booleans())
    def lose_flash(self, press, is_new):
        self.boards += is_new
        self.shop.fit(press, self.boards if is_new else self.shop.places[press].board, erased=True)
        self.undercounted |= self.unrecorded[press]

    @rule()
    def kill_monitor(self):
        self.shop.kill_monitor()

    @rule()
    def start_monitor(self):
        self._monitored()

    def _monitored(self):
        self.shop.start_monitor()
        self.unrecorded = {name: set() for name in self.shop.places}
        return self.shop

    @precondition(lambda self: self.shop.store)
    @rule()
    def back_up(self):
        backups.back_up(self.shop.database, self.backup)

    @rule()
    def restore(self):
        shop = self._monitored()
        self.the_books_are_right()
        shop.kill_monitor()
        backups.restore(self.backup, shop.database)
        self.undercounted |= set(shop.blades)
        self.alarm_revision = 0
        self._monitored()

    @invariant()
    def the_books_are_right(self):
        shop = self.shop
        if all(place.conversation for place in shop.places.values()):
            self._check_strokes()
            self._check_blades()

    def _check_strokes(self):
        store, stored = self.shop.store, Counter()
        strokes = store.strokes.after(0, 10_000)
        assert len(
            {(each.board or each.board_id, each.journal_id, each.record_id) for each in strokes}
        ) == len(strokes)
        for each in strokes:
            run = self.runs.get((each.board or each.board_id, each.journal_id, each.boot), ())
            if begun := [batch for batch in run if batch[0] <= each.uptime_ms]:
                _, press, blade, cut = batch = begun[-1]
                stored[each.journal_id, each.boot, batch] += 1
                assert stored[each.journal_id, each.boot, batch] <= cut
                assert (store.presses.name(each.board_id), store.blades.life(each.life_id).blade_name) == (
                    press,
                    blade,
                )

    def _check_blades(self):
        shop = self.shop
        alarms = {alarm.kind for alarm in shop.store.alarms.changed_since(self.alarm_revision)}
        self.alarm_revision = shop.store.alarms.revision()
        # A state that has been put back is no excuse.
        is_excused = bool(alarms & EXCUSES & set(shop.alarms()))
        entries = {entry.blade.name: entry for entry in crib(shop.store)}
        assert sorted(entries) == sorted(shop.blades)
        assert "state_lost" not in shop.alarms()
        for place in shop.places.values():
            assert shop.press(place.name).life.blade_name == place.blade.name
            assert shop.status(place.name).strokes == entries[place.blade.name].strokes
        for name, entry in entries.items():
            strokes, wear_pct = self.seen[name]
            if not (is_excused or name in self.excused):
                assert entry.strokes >= strokes
                assert (entry.wear_pct or 0) >= min(wear_pct or 0, 100) - WANDER_PCT
            if name not in self.undercounted:
                assert entry.strokes == shop.blades[name].strokes
            self.seen[name] = (entry.strokes, entry.wear_pct)
        self.excused.clear()


@pytest.mark.timeout(0 if DAYS else None)
def test_no_stroke_is_misfiled_and_no_wear_is_lost(open_workshop):
    run_state_machine_as_test(
        lambda: ShopDay(open_workshop()),
        settings=settings(
            max_examples=int(DAYS or 2),
            stateful_step_count=12 if DAYS else 10,
            derandomize=not DAYS,
            deadline=None,
            # A step takes a third of a second, and a dozen can be read as they are.
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
