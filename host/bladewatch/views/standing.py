"""How a press stands, in the few words and figures that can be read from across the room."""

from dataclasses import dataclass

from bladewatch.store.rows import PressView, StoredForecast
from bladewatch.views.language import UNKNOWN, Language

# A board speaks every second, and a monitor stores that every two.
STALE_AFTER_S = 6
IDLE_AFTER_S = 120
# A few records are always on their way.
NOTABLE_BACKLOG = 20

# Most urgent first. Each has its own word, shape and colour.
LOOKS = ("replace", "stopped", "fault", "warn", "unknown", "lost", "stale", "stored", "learning", "ok")
# Under one of these, `learning` is no short wait for a baseline: the board cannot tell the wear.
_DOUBTS = ("by_count", "signal_falls", "job_may_have_changed")
# These alarms say what the tile's look says already.
_SHOWN_BY_LOOK = ("warn", "replace", "fault", "trip", "link_lost", "model_mismatch", "state_lost", *_DOUBTS)


@dataclass(frozen=True)
class Standing:
    press: PressView
    look: str
    # The look that gives the shape and the word: a stored press keeps those of its last state.
    sign: str
    causes: tuple[str, ...]
    alarms: tuple[str, ...]
    wear_pct: float | None
    is_wear_old: bool
    least_left: str
    likely_left: str

    @property
    def is_live(self) -> bool:
        return self.look not in ("lost", "stale", "stored")


def standing(press: PressView, language: Language, now: float, is_stored: bool = False) -> Standing:
    """`is_stored` where no monitor runs, so that a silent board is no news."""
    live = press.live
    state = "stopped" if live.trip else "fault" if live.fault else press.state
    if state == "learning" and _doubts(press):
        state = "unknown"
    silent_s = None if live.seen_at is None else now - live.seen_at
    if is_stored:
        look, sign = "stored", state
        causes = [*_trouble(press, language), language.text("tile.as_of", time=language.moment(live.seen_at))]
    elif not live.linked or silent_s is None or silent_s > STALE_AFTER_S:
        look = sign = "stale" if live.linked else "lost"
        causes = [
            language.text("tile.silent_for", time=language.duration(silent_s)),
            language.text("tile.last_known", state=language.name("state", state)),
        ]
    else:
        # A state from newer firmware needs a look too, and must not pass for a good one.
        look = sign = state if state in LOOKS else "fault"
        causes = [*_trouble(press, language), *_remarks(press, language, now)]
    waiting = [each for each in press.alarms if not each.acknowledged_at and each.kind not in _SHOWN_BY_LOOK]
    # A blade may cut on unseen, and then its forecast no longer holds.
    is_blind = press.state == "fault" or live.fault is not None or look == "lost"
    forecast = None if is_blind else press.forecast
    likely = time_left(forecast, "p50", language)
    return Standing(
        press,
        look,
        sign,
        tuple(causes),
        tuple(language.name("alarm", alarm.kind) for alarm in waiting),
        press.life.wear_pct if press.life else None,
        is_wear_old=is_blind or look == "stale",
        least_left=time_left(forecast, "p05", language),
        likely_left="" if likely == UNKNOWN else language.text("tile.likely", time=likely),
    )


def time_left(forecast: StoredForecast | None, quantile: str, language: Language) -> str:
    """In strokes while the press's pace is unknown."""
    if forecast is None:
        return UNKNOWN
    hours, strokes = getattr(forecast.remaining_hours, quantile), getattr(forecast.remaining, quantile)
    if hours is not None:
        return language.duration(hours * 3600)
    return language.quantity(strokes, "strokes", 0)


def _doubts(press: PressView) -> list[str]:
    return [flag for flag in (press.last.stroke.flags if press.last else ()) if flag in _DOUBTS]


def _trouble(press: PressView, language: Language) -> list[str]:
    live, causes = press.live, []
    if live.trip:
        causes.append(language.name("trip", live.trip))
        if press.state in ("warn", "replace"):
            causes.append(language.name("state", press.state))
    if live.fault:
        causes.append(language.name("fault", live.fault))
    # These make a fault of the state, or qualify it, and so stay in sight once they are acknowledged.
    overruling = [alarm.kind for alarm in press.alarms if alarm.kind in ("model_mismatch", "state_lost")]
    return causes + [language.name("alarm", kind) for kind in (*overruling, *_doubts(press))]


def _remarks(press: PressView, language: Language, now: float) -> list[str]:
    live, remarks = press.live, []
    if press.life is None:
        remarks.append(language.text("tile.no_blade"))
    if live.test_mode:
        remarks.append(language.text("tile.test_mode"))
    if live.permit is False and not live.trip:
        remarks.append(language.text("tile.no_permit"))
    if live.backlog and live.backlog > NOTABLE_BACKLOG:
        remarks.append(language.text("tile.behind", strokes=language.count(live.backlog, "strokes")))
    elif press.last and now - press.last.at > IDLE_AFTER_S:
        remarks.append(language.text("tile.idle_for", time=language.duration(now - press.last.at)))
    return remarks
