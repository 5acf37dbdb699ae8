"""How many strokes a board has made that never reached this database."""

from dataclasses import replace

from bladewatch.store.journals import Count
from bladewatch_core.protocol import messages

# Release 1.0.0's firmware skips this many record ids at each boot, and then notes the boot.
_IDS_A_BOOT = 256 + 1


def count_of(message: messages.Stroke | messages.Event | messages.Status, status: messages.Status) -> Count:
    """As of just before that record, or as of that status."""
    if isinstance(message, messages.Status):
        return Count(message.boot, message.blade or 0, message.strokes or 0, message.odometer)
    if isinstance(message, messages.Event):
        return Count(message.boot, message.blade or 0, message.stroke or 0, message.odometer)
    count = Count(message.boot, message.blade, message.stroke - 1, None)
    if status.odometer is not None and (status.boot, status.blade) == (message.boot, message.blade):
        return replace(count, odometer=status.odometer - status.strokes + count.stroke)
    return count


def missing_strokes(before: Count, now: Count, skipped_ids: int | None, event: int | None = None) -> int:
    """`skipped_ids` lie between the two records; None where `now` is a status. `event` is the record's."""
    if before.odometer is not None and now.odometer is not None:
        missing = now.odometer - before.odometer
    elif before.number == now.number:
        missing = now.stroke - before.stroke
    elif before.odometer is not None:
        # The board's next event or status tells exactly.
        missing = 0
    elif skipped_ids is None:
        missing = now.stroke
    else:
        # With no odometer, whatever is not known to be a boot or a change of blade is taken for a stroke.
        boots = (now.boot or 0) - (before.boot or now.boot or 0)
        others = boots * _IDS_A_BOOT + now.number - before.number
        is_own = event in (messages.EVENT_BOOT, messages.EVENT_NEW_BLADE)
        missing = skipped_ids - others + is_own if skipped_ids else 0
    # A power cut takes the count back over strokes that were delivered but not yet saved.
    return max(0, missing)


def count_after(before: Count | None, now: Count, missing: int, is_stroke: bool) -> Count:
    odometer = now.odometer
    if odometer is None and before and before.odometer is not None:
        odometer = before.odometer + missing
    return replace(
        now, stroke=now.stroke + is_stroke, odometer=None if odometer is None else odometer + is_stroke
    )
