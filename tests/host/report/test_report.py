import html
import re
import time
from datetime import datetime

import pytest

from bladewatch.report.blade import blade_report
from bladewatch.report.period import Period, chosen_period
from bladewatch.report.shift_charts import hours_shown, pace_chart, wear_chart
from bladewatch.store.rows import Action, Live, PressView
from bladewatch.store.store import Store
from bladewatch.views.language import language
from tests.support.cli import bladewatch
from tests.support.jobs import make_job
from tests.support.records import code
from tests.support.shop import VIRTUAL_BOARD, add_press

START = datetime(2025, 3, 14, 6, 0).timestamp()


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """From 06:00, a stroke every ten minutes: 30 on a blade that wears out, then 12 on the next."""
    with Store.open(tmp_path_factory.mktemp("report") / "shop.db", create=True) as store:
        shear = add_press(store, "Shear", age_s=time.time() - START + 270, interval_s=600)
        shear.wear(15, 48)
        shear.event("inspection", 39_500)
        shear.wear(15, 96, 48)
        store.blades.rename(store.blades.all()[0], "Нож 7")
        shear.event("new_blade")
        shear.wear(12, 24)
        shear.event("fault", code("FAULT", "force_stuck"))
        shear.state = "fault"
        shear.deliver(fault=code("FAULT", "force_stuck"), caught_up=True)
        trial = add_press(store, "Trial", board=VIRTUAL_BOARD)
        store.actions.add(trial.board_id, Action("new_lot"), "dashboard", 0)
    return store.path


@pytest.fixture
def report(database, tmp_path):
    def write(*options):
        outcome = bladewatch("report", "--db", database, "--output", tmp_path / "out.html", *options)
        assert outcome.status == 0, outcome.err
        return (tmp_path / "out.html").read_text(encoding="utf-8")

    return write


def words(page):
    return " ".join(html.unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", page, flags=re.DOTALL)).split())


def test_a_shift_counts_only_its_own_hours(report):
    text = words(report("--from", "2025-03-14 07:00", "--to", "10:30", "--press", "shear"))
    assert "2025-03-14 07:00 – 10:30" in text
    assert "Shear 21 1 Нож 7 86 % Change soon" in text
    assert "Strokes at “Change soon” 3 Strokes at “Change now” 0" in text
    assert "Inspection: 39.5 µm · stroke 15" in text
    assert "taken off" not in text
    assert "Time left" not in text
    assert "simulated" not in text


@pytest.mark.parametrize(
    ("end", "ending"),
    [("2025-03-14 11:00", "— Learning"), ("2025-03-14 12:00", "12 % OK"), (None, "24 % Fault")],
)
def test_the_summary_tells_what_the_next_shift_takes_over(report, end, ending):
    summary = words(report("--press", "Shear", *(["--to", end] if end else []))).split("Blade, wear")[0]
    assert summary.strip().endswith(ending)


def test_the_charts_break_at_a_change_of_blade_and_close_in_on_a_short_run(database):
    with Store.open(database) as store:
        shear, shift = store.presses.find("Shear").board_id, Period(START, START + 8 * 3600)
        wear_pct = wear_chart(store, shear, shift, language("en")).series[0].y
        assert wear_pct[29:32] == pytest.approx([96, None, 2])
        assert set(pace_chart(store, shear, shift, language("en")).series[1].y) == {42 / 480}
        assert hours_shown(store, shear, shift) == shift
        week = Period(START, START + 7 * 86400)
        assert hours_shown(store, shear, week).length_s == pytest.approx(41 * 600, abs=2)


def test_a_blades_report_tells_its_life_in_russian(report):
    text = words(report("--blade", "Нож 7", "--language", "RU"))
    assert "Всего 30 ходов" in text
    assert "Допустимый износ Uпр 113,4 мкм" in text
    assert "Замер кромки: 39,5 мкм" in text
    assert "Кромка δ1, мкм" in text
    assert f"{language('ru').name('signal', 'peak_force')}, кН" in text


@pytest.mark.parametrize("options", [["--blade", "Нож 7"], ["--from", "14.03.2025"]])
def test_a_report_is_one_small_file_that_needs_no_other(report, options):
    page = report(*options)
    assert "</figcaption><svg" in page
    assert page.count("<script") == 1
    assert all(
        each.startswith(("#", "data:")) for each in re.findall(r'(?:href="|src="|url\()([^")]*)', page)
    )
    assert len(page) < 150_000


def test_virtual_presses_and_actions_that_failed_are_owned_up_to(report):
    text = words(report())
    assert "Trial virtual" in text
    assert "are simulated" in text
    assert "New lot · dashboard, never sent" in text


def test_a_fault_is_told_once_and_as_still_active(report):
    text = words(report("--press", "Shear"))
    assert text.count("force sensor stuck") == 1
    assert "force sensor stuck · still active" in text


def test_a_blades_finished_lives_stand_beside_the_old_count(tmp_path):
    with Store.open(tmp_path / "shop.db", create=True) as store:
        press = add_press(store, "Shear", make_job("knife", wear={"replace_at_strokes": 20}))
        for strokes in (16, 30, 5):
            asked = store.actions.add(press.board_id, Action("sharpened", blade_name="K7"), "dashboard", None)
            press.event("new_blade", token=asked.token)
            press.wear(strokes, 50)
        text = words(blade_report(store, store.blades.find("K7"), language("en")))
    assert re.findall(r"\d+ 20 (?:so far )?\d+ %", text) == ["16 20 80 %", "30 20 150 %", "5 20 so far 25 %"]
    assert "Finished lives: 2. On average they made 23 strokes, which is 115 % of the old count." in text


def test_an_empty_period_says_when_there_are_strokes(database, tmp_path):
    outcome = bladewatch("report", "--db", database, "--output", tmp_path / "out.html", "--to", "2024-01-01")
    assert outcome.status == 0
    assert "Strokes run from 2025-03-14 06:05 to 2025-03-14 12:55" in outcome.err


@pytest.mark.parametrize(
    ("options", "since", "until"),
    [
        ({}, "13 23:11", "14 07:11"),
        ({"hours": 0.5}, "14 06:41", "14 07:11"),
        ({"start": "6:00"}, "14 06:00", "14 14:00"),
        ({"start": "22:00", "end": "06:00"}, "13 22:00", "14 06:00"),
        ({"start": "06:00", "end": "06:00"}, "14 06:00", "15 06:00"),
        ({"end": "06:00", "hours": 12}, "13 18:00", "14 06:00"),
        ({"start": "2025-03-10T14:00", "end": "11.03.2025"}, "10 14:00", "11 00:00"),
    ],
)
def test_a_time_of_day_counts_from_the_latest_record(options, since, until):
    press = PressView("a1", "Press", Live(seen_at=START + 4230), *[None] * 4, (), None, None, None, False)
    period = chosen_period([press], **options)
    assert [f"{datetime.fromtimestamp(at):%d %H:%M}" for at in (period.since, period.until)] == [since, until]


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--from", "yesterday"], "--from: 'yesterday' is not a time"),
        (["--from", "03/04/2025"], "is not a time"),
        (["--to", "0001-01-01"], "is not a time"),
        (["--from", "2025-03-14", "--to", "2025-03-13"], "not after"),
        (["--from", "2020-03-14", "--to", "2025-03-13"], "longer than a year"),
        (["--from", "06:00", "--to", "07:00", "--hours", "3"], "two of them"),
        (["--hours", "0"], "cannot last"),
        (["--hours", "nan"], "cannot last"),
        (["--press", "Lathe"], "Shear"),
        (["--blade", "Нож 8"], "no blade named"),
        (["--blade", "Нож 7", "--hours", "8"], "all its lives"),
        (["--language", "de"], "'ru'"),
        (["--output", "shift.pdf"], "End the name in .html"),
    ],
)
def test_bad_options_are_told_and_the_old_report_stays(database, tmp_path, options, told):
    output = tmp_path / "out.html"
    output.write_text("old", encoding="utf-8")
    outcome = bladewatch("report", "--db", database, "--output", output, *options)
    assert outcome.status == 2
    assert told in outcome.err
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["old"]
