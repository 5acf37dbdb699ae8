"""One blade, through every time that it has been on a press."""

from dataclasses import dataclass

from markupsafe import Markup

from bladewatch.report.document import MOST_ENTRIES, Log, drawn, render
from bladewatch.store.rows import Blade, Life
from bladewatch.store.store import Store
from bladewatch.views.entries import event_entry
from bladewatch.views.facts import Facts, life_facts
from bladewatch.views.language import Language
from bladewatch.views.life_chart import life_chart

# Every life is listed; the newest are told in full.
MOST_LIVES_TOLD = 6
# The board's own troubles belong to the shift's report.
_OF_THE_BLADE = (
    *("mounted", "sharpened", "removed", "retired", "inspection", "job", "lot", "lot_detected"),
    *("chipped_or_wrong_material", "blade_may_be_new", "trip", "remounted", "worn", "undo"),
    *("inspection_withdrawn", "worn_withdrawn", "state_lost", "state_restored", "sent_away", "brought_back"),
)


@dataclass(frozen=True)
class LifeStory:
    number: int
    life: Life
    facts: Facts
    chart: Markup | None
    events: Log


def blade_report(store: Store, blade: Blade, language: Language) -> str:
    lives = store.blades.lives(blade.id)
    presses = {press.board_id: press for press in store.presses.all()}
    numbered = list(enumerate(lives, 1))
    return render(
        "blade.html",
        language,
        any(presses[life.board_id].simulated for life in lives),
        blade=blade,
        lives=lives,
        presses=presses,
        stories=[_story(store, *each, language) for each in reversed(numbered[-MOST_LIVES_TOLD:])],
    )


def _story(store: Store, number: int, life: Life, language: Language) -> LifeStory:
    events = store.events.list(life_id=life.id, kinds=_OF_THE_BLADE, limit=MOST_ENTRIES + 1)
    return LifeStory(
        number,
        life,
        {key: value for key, value in life_facts(store, life, language).items() if key != "blade"},
        drawn(life_chart(store, life, language), language),
        Log([event_entry(each, language) for each in events]),
    )
