"""What a message says: which press, which blade, and what to do."""

import socket
import time
import tomllib
from importlib.resources import files
from itertools import groupby

from bladewatch.names import one_line
from bladewatch.output import printable
from bladewatch.plant.notify.address import Message
from bladewatch.plant.notify.backlog import QUIET_S, Rises
from bladewatch.shop.floor import Floor
from bladewatch.store.rows import Alarm
from bladewatch.views.entries import alarm_advice, alarm_title
from bladewatch.views.language import language
from bladewatch.views.standing import standing

# These need someone now, the first of them most. A service may cut a long message short, so they lead.
_URGENT = ("replace", "trip", "count_reached", "verdict", "fault", "state_lost", "model_mismatch", "storage")


def urgency(rises: Rises) -> tuple[bool, int, str, str]:
    alarm = rises.latest
    rank = _URGENT.index(alarm.kind) if alarm.kind in _URGENT else len(_URGENT)
    return alarm.cleared_at is not None, rank, alarm.kind, alarm.detail


def trial_message(language_code: str) -> Message:
    words = _words(language_code)
    return Message(words["test_title"], words["test_body"].format(name=socket.gethostname()))


class Wording:
    def __init__(self, floor: Floor, language_code: str) -> None:
        self._floor = floor
        self._language = language(language_code)
        self._words = _words(language_code)

    def of(self, due: list[Rises]) -> Message:
        due = sorted(due, key=urgency)
        first = due[0].latest
        title = f"{self._place(first)}: {alarm_title(first, self._language)}"
        if len(due) > 1:
            title = f"{self._say('many', count=len(due))}. {title}"
        lines = self._listed(due) if len(due) > 1 else self._in_full(due[0])
        level = "info" if first.cleared_at else "failure" if first.kind in _URGENT else "warning"
        return Message(_plain(title), "\n".join(map(_plain, lines)).strip(), level)

    def _in_full(self, rises: Rises) -> list[str]:
        alarm = rises.latest
        lines = [self._say("press" if alarm.press_id else "computer", name=self._place(alarm))]
        lines += [self._blade(alarm)] if alarm.press_id else []
        lines += [self._advice(alarm), self._course(rises)]
        # An alarm may have ended only because a worse one has taken its place.
        if alarm.cleared_at and (press := self._floor.press(alarm.press_id or "")):
            look = standing(press, self._language, time.time()).look
            lines.append(self._say("now", state=self._language.name("state", look)))
        return lines + [self._say("flapping", minutes=round(QUIET_S / 60))] * rises.is_flapping

    def _listed(self, due: list[Rises]) -> list[str]:
        lines = []
        for advice, alike in groupby(due, key=lambda rises: self._advice(rises.latest)):
            lines += ["", advice]
            for rises in alike:
                blade = [self._blade(rises.latest)] if rises.latest.press_id else []
                lines.append("- " + ". ".join([self._place(rises.latest), *blade, self._course(rises)]))
        return lines

    def _advice(self, alarm: Alarm) -> str:
        title = alarm_title(alarm, self._language)
        return f"{title}{'' if title.endswith('?') else '.'} {alarm_advice(alarm, self._language)}"

    def _course(self, rises: Rises) -> str:
        alarm = rises.latest
        parts = [self._say("rose", time=self._language.moment(alarm.raised_at))]
        if alarm.cleared_at:
            parts.append(self._say("ended", time=self._language.near(alarm.cleared_at, alarm.raised_at)))
        if rises.times > 1:
            parts.append(self._say("times", count=rises.times))
        return ", ".join(parts)

    def _place(self, alarm: Alarm) -> str:
        if alarm.press_id is None:
            return socket.gethostname()
        return self._floor.store.presses.name(alarm.press_id)

    def _blade(self, alarm: Alarm) -> str:
        life = self._floor.store.blades.life(alarm.life_id) if alarm.life_id else None
        return self._say("blade", name=life.blade_name if life else self._words["no_blade"])

    def _say(self, key: str, **values: object) -> str:
        return self._words[key].format(**values)


def _plain(line: str) -> str:
    """A user's name for something cannot start a line, or a mail's header, of its own."""
    return printable(one_line(line))


def _words(language_code: str) -> dict[str, str]:
    texts = files("bladewatch.plant.notify") / "texts.toml"
    words: dict[str, str] = tomllib.loads(texts.read_text(encoding="utf-8"))[language_code]
    return words
