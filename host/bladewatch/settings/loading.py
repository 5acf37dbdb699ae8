"""From a TOML file to a validated Section."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from bladewatch.settings.section import Section

S = TypeVar("S", bound=Section)


def read_settings_text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def parse_toml(text: str, source: Path | str) -> dict[str, Any]:
    return tomllib.loads(text)


def validate(model: type[S], table: dict[str, Any], source: Path | str) -> S:
    return model.model_validate(table)


def to_toml(section: Section) -> str:
    """The shortest text that parses back to this section: what a board keeps for hosts to read."""
    import tomlkit

    return tomlkit.dumps(section.model_dump(exclude_unset=True, exclude_none=True))
