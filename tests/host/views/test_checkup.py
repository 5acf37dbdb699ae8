import inspect
import re

import pytest

from bladewatch.commissioning import findings
from bladewatch.views.checkup import checkup_facts, told_findings
from bladewatch.views.language import language

DEAD = {"condition": "open", "unit": "mm", "value": None, "noise": None, "step": 0.001}
QUIET = {"condition": "ok", "unit": "N", "value": 3.0, "noise": 0.0, "step": 2.0}
RECORD = {
    "fault": "position_open_loop",
    "sensors": {"load_cell": QUIET, "position": DEAD},
    "sample_rate_hz": None,
    "load_pct": 31,
}


@pytest.mark.parametrize(
    ("topic", "title", "remedy"),
    [
        ("position_open_loop", "Обрыв датчика перемещения", "Проверьте питание"),
        ("position", "Датчик перемещения: нет сигнала", "Проверьте питание"),
        ("load_cell_noise", "Тензодатчик: слишком сильный шум", "Возьмите экранированный"),
        ("load", "Процессор перегружен", "Уменьшите"),
        ("newer_topic", "newer topic", "The doctor's step"),
    ],
)
def test_a_finding_is_told_in_the_readers_language(topic, title, remedy):
    finding = {"level": "fault", "topic": topic, "text": "Figures", "next_step": "The doctor's step"}
    (told,) = told_findings(RECORD | {"findings": [finding]}, language("ru"))
    assert (told.title, told.remedy[: len(remedy)]) == (title, remedy)


def test_a_dead_sensor_is_never_called_sound():
    facts = checkup_facts(RECORD, language("en"))
    assert (facts["position"], facts["load_cell"]) == ("no signal", "sound, noise up to 2.00\u00a0N")


def test_every_topic_of_the_doctors_has_its_words():
    topics = set(re.findall(r'Finding\(\s*"\w+", "(\w+)"', inspect.getsource(findings)))
    assert len(topics) > 20
    assert topics <= set(language("en").texts["finding"])
