"""Ties a board's uptime to the time of day."""

from bladewatch_core.protocol import messages

# A status that took longer than this to reach us says little about when it was sent.
_PROMPT_S = 1.0


class BoardClock:
    """A status can be read late, as after a sleep, but never early.

    So a word that puts the board's start earlier is taken at once, and one that puts it much later only when it
    is the prompt answer to a question.
    """

    def __init__(self, status: messages.Status, now: float) -> None:
        self.started_at = now - status.uptime_ms / 1e3
        self.is_in_doubt = False
        self._run = (status.journal_id, status.boot)

    def hear(self, status: messages.Status, now: float) -> None:
        started_at, run = now - status.uptime_ms / 1e3, (status.journal_id, status.boot)
        if run != self._run or started_at <= self.started_at + _PROMPT_S:
            self.started_at, self._run = started_at, run
        else:
            self.is_in_doubt = True

    def hear_answer(self, status: messages.Status, asked_at: float, now: float) -> None:
        if abs(now - asked_at) <= 2 * _PROMPT_S:
            self.started_at, self._run = now - status.uptime_ms / 1e3, (status.journal_id, status.boot)
            self.is_in_doubt = False
