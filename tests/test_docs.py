"""The manual's commands run, its links lead somewhere, and its generated page is current."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from bladewatch.store.rows import ALARM_TEXT
from bladewatch.views.language import language as texts_in
from tests.support.cli import bladewatch, command_line
from tools import protocol_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def commands(page, language):
    blocks = re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    lines = "".join(blocks).replace("\\\n", " ")
    return [
        shlex.split(line, comments=True)
        for line in re.findall(r"^(?:\$ )?bladewatch (.*)", lines, re.MULTILINE)
    ]


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if commands(page, language)], ids=lambda page: page.name
    )


def pages_by_opening():
    """Several begin with the same demo, which takes long. It runs once, and each goes on in a copy."""
    groups = {}
    for page in PAGES:
        if shown := commands(page, "sh"):
            groups.setdefault(tuple(shown[0]), []).append(page)
    return list(groups.values())


@pytest.mark.parametrize("pages", pages_by_opening(), ids=lambda pages: "+".join(page.name for page in pages))
def test_commands_that_need_no_board_run(pages, tmp_path, monkeypatch):
    def run(folder, lines):
        monkeypatch.chdir(folder)
        for words in lines:
            outcome = bladewatch(*words)
            assert outcome.status == 0, (words, outcome.err)

    opened = tmp_path / "opened"
    shutil.copytree(ROOT / "examples", opened / "examples")
    run(opened, commands(pages[0], "sh")[:1])
    for page in pages:
        run(shutil.copytree(opened, tmp_path / page.stem), commands(page, "sh")[1:])


@pages_with("console")
def test_commands_that_need_a_board_parse(page):
    for words in commands(page, "console"):
        command = command_line()
        while hasattr(command, "commands"):
            assert words[0] in command.commands, words
            command = command.commands[words.pop(0)]
        command.make_context(command.name, words[: words.index(">")] if ">" in words else words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_protocol_page_is_what_core_says():
    assert protocol_page.PAGE.read_text(encoding="utf-8") == protocol_page.page()


def test_the_monitors_page_explains_every_alarm():
    alarms = (ROOT / "docs/operating.md").read_text(encoding="utf-8").partition("## Alarms")[2]
    rows = re.findall(r"^\| (`.*?) \|", alarms.partition("\n## ")[0], re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(rows))) == set(ALARM_TEXT)


def test_both_operators_pages_name_the_same_alarms_as_the_dashboard_does():
    def alarms_named(name, code):
        table = (ROOT / "docs" / name).read_text(encoding="utf-8").rpartition("|---|---|\n")[2]
        kinds = {title: kind for kind, title in texts_in(code).texts["alarm"].items()}
        # The last row is for any other alarm.
        cells = re.findall(r"^\| (.*?) \|", table, re.MULTILINE)[:-1]
        return [kinds[title] for cell in cells for title in cell.split("<br>")]

    english = alarms_named("operator.md", "en")
    assert {"warn", "replace", "trip"} <= set(english)
    assert alarms_named("operator.ru.md", "ru") == english
