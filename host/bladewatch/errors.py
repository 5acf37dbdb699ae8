"""The one error that users are meant to see."""

from pathlib import Path


class InputError(ValueError):
    """Bad input, told as file, place, cause and next step. The command line prints it and exits with 2."""

    def __init__(self, cause: str, fix: str, *, source: Path | str | None = None, place: str | None = None):
        self.cause = cause
        self.fix = fix
        self.source = source
        self.place = place
        where = ", ".join(str(part) for part in (source, place) if part)
        super().__init__(f"{where + ': ' if where else ''}{cause.rstrip('.')}. {fix}")
