"""The true blades of virtual presses, by the tags that their boards gave them."""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

from platformdirs import user_cache_path

from bladewatch_hil.press.press import VirtualPress

_KEPT_S = 30 * 86_400


class Rack:
    """With a folder, a blade outlasts its program and can go to a virtual press in another."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        # Each blade's life in strokes, and its edge when new.
        self._blades: dict[bytes, tuple[int, float | None]] = {}

    @classmethod
    def shared(cls) -> Self:
        """The one that all of this user's `virtual-press` commands use."""
        folder = user_cache_path("bladewatch", appauthor=False) / "virtual-blades"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            for path in folder.glob("*.json"):
                if path.stat().st_mtime < time.time() - _KEPT_S:
                    path.unlink()
        return cls(folder)

    def label(self, tag: bytes, press: VirtualPress) -> None:
        """The blade that is on this press goes by this tag."""
        self._blades[tag] = (press.blade.life_strokes, press.blade.edge_new_um)
        if self._folder:
            with suppress(OSError):
                (self._folder / f"{tag.hex()}.json").write_text(
                    json.dumps(self._blades[tag]), encoding="utf-8"
                )

    def fetch(self, tag: bytes, press: VirtualPress, strokes: int) -> bool:
        """Puts that blade on the press, worn by these strokes. False if the rack has none such."""
        if tag not in self._blades and self._folder:
            with suppress(OSError, ValueError):
                life_strokes, edge_new_um = json.loads((self._folder / f"{tag.hex()}.json").read_bytes())
                self._blades[tag] = (life_strokes, edge_new_um)
        if tag in self._blades:
            press.mount_blade(*self._blades[tag], strokes)
        return tag in self._blades
