"""Reads a press file."""

from pathlib import Path

from bladewatch.presses.press import Press
from bladewatch.settings.loading import parse_toml, read_settings_text, validate


def load_press(path: Path) -> Press:
    return parse_press(read_settings_text(path), path)


def parse_press(text: str, source: Path | str) -> Press:
    return validate(Press, parse_toml(text, source), source)
