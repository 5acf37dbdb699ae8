"""Jobs and presses as a board keeps them: a line of its own integers, then TOML for any host to read."""

import json
import zlib
from typing import Any

from bladewatch.board.job_settings import job_settings
from bladewatch.board.press_settings import press_settings
from bladewatch.jobs.job import Job
from bladewatch.presses.press import Press
from bladewatch.settings.loading import to_toml
from bladewatch.settings.section import Section


def job_document(job: Job) -> bytes:
    return _document(job_settings(job), job)


def press_document(press: Press) -> bytes:
    return _document(press_settings(press), press)


def document_crc(document: bytes) -> int:
    """The name by which Status and Stroke refer to a document."""
    return zlib.crc32(document)


def document_toml(document: bytes) -> str:
    return document.partition(b"\n")[2].decode(errors="replace")


def _document(settings: dict[str, Any], section: Section) -> bytes:
    return f"{json.dumps(settings, separators=(',', ':'))}\n{to_toml(section)}".encode()
