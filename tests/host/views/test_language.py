import re
import time
from typing import get_args

import pytest

from bladewatch.jobs.wear import Signal
from bladewatch.names import names
from bladewatch.shop.checker import MODEL_MISMATCH, OUTSIDE_TOLERANCE
from bladewatch.shop.requests import BOARD_ACTIONS, REASONS
from bladewatch.store.rows import ALARM_TEXT
from bladewatch.terminal.phrases import EVENT_TEXT
from bladewatch.views.language import LANGUAGES, language
from bladewatch.views.standing import LOOKS

ENGLISH, RUSSIAN = language("en"), language("ru")


def plain(text):
    return text.replace("\u00a0", " ")


def placeholders(words):
    return {
        (table, key): set(re.findall(r"{\w+}", str(text)))
        for table, texts in words.texts.items()
        for key, text in texts.items()
    }


@pytest.mark.parametrize("code", LANGUAGES)
def test_every_language_has_the_same_texts_with_the_same_blanks(code):
    assert placeholders(language(code)) == placeholders(ENGLISH)


@pytest.mark.parametrize(
    ("table", "codes"),
    [
        *((family.lower(), names(family).values()) for family in ("STATE", "FLAG", "FAULT", "TRIP", "RESET")),
        ("flag", [MODEL_MISMATCH, OUTSIDE_TOLERANCE]),
        ("remedy", names("FAULT").values()),
        ("signal", get_args(Signal)),
        ("state", LOOKS),
        ("alarm", ALARM_TEXT),
        ("advice", ALARM_TEXT),
        ("action", BOARD_ACTIONS),
        ("reason", REASONS),
        ("event", EVENT_TEXT),
    ],
)
def test_every_code_has_its_words(table, codes):
    assert set(codes) - {"none"} <= set(ENGLISH.texts[table])


def test_english_has_no_russian_or_greek_symbols():
    assert re.findall(r"[\u0370-\u04ff]+", str(ENGLISH.texts)) == []


def test_a_code_from_newer_firmware_stays_visible():
    assert RUSSIAN.name("fault", "fault_99") == "fault 99"


@pytest.mark.parametrize(
    ("method", "arguments", "english", "russian"),
    [
        ("number", (-1234567.891, 1), "−1,234,567.9", "−1 234 567,9"),
        ("percent", (-0.2,), "0 %", "0 %"),
        ("force", (0.0,), "0 N", "0 Н"),
        ("force", (1.234,), "1.23 N", "1,23 Н"),
        ("force", (44_950,), "45.0 kN", "45,0 кН"),
        ("force", (2e7,), "20.0 MN", "20,0 МН"),
        ("force", (None,), "—", "—"),
        ("duration", (0,), "0 min", "0 мин"),
        ("duration", (45,), "45 s", "45 с"),
        ("duration", (156,), "2.6 min", "2,6 мин"),
        ("duration", (3600,), "60 min", "60 мин"),
        ("duration", (9000,), "2.5 h", "2,5 ч"),
        ("duration", (30 * 86400,), "30 days", "30 сут"),
        ("count", (1, "presses"), "1 press", "1 пресс"),
        ("count", (11, "presses"), "11 presses", "11 прессов"),
        ("count", (21, "presses"), "21 presses", "21 пресс"),
        ("count", (104, "strokes"), "104 strokes", "104 хода"),
        ("count", (112, "strokes"), "112 strokes", "112 ходов"),
        ("moment", (time.mktime((2026, 3, 14, 6, 5, 0, 0, 0, -1)),), "2026-03-14 06:05", "14.03.2026 06:05"),
    ],
)
def test_figures_read_as_each_reader_expects(method, arguments, english, russian):
    assert [plain(getattr(words, method)(*arguments)) for words in (ENGLISH, RUSSIAN)] == [english, russian]
