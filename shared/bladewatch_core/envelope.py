"""The learned envelope around the force-travel curve."""


class Envelope:
    def __init__(self, saved: "list[int] | None" = None) -> None:
        self._saved = saved or []

    def dump(self) -> "list[int]":
        return self._saved
