"""From a commissioned virtual board with no job to a printed report, in Chromium and with no terminal."""

import re

import pypdfium2
from playwright.sync_api import expect

from bladewatch.dashboard.server import serve_dashboard
from bladewatch.jobs.loading import load_job
from tests.support.at_the_page import scan
from tests.support.jobs import make_job
from tests.support.live import monitor_of, quick_board, until

SHARPENED_TODAY_AT = 40


def test_a_first_shift_needs_no_terminal(page, store):
    state, dialog = page.locator(".tile .state"), page.get_by_role("dialog")

    def click(name):
        page.get_by_role("button", name=name, exact=True).click()

    with (
        quick_board(make_job("knife"), speed=None, wait_for_host=True, with_job=False) as board,
        monitor_of(store, board) as monitor,
        serve_dashboard(monitor.floor, listen="0") as served,
    ):
        page.goto(served.url + "crib")
        click("Labels for new blades")
        dialog.get_by_role("textbox").fill("Нож 7")
        click("Make the labels")
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Open the sheet").click()
        printed_code = opened.value.locator(".label .code").inner_text().replace(" ", "")
        opened.value.close()
        click("Close")

        page.get_by_role("link", name="All presses").click()
        page.get_by_role("link", name="The board has no job").click()
        click("New job")
        dialog.get_by_label("What is cut?").fill("Cloth, 40 plies")
        dialog.get_by_label("Cloth, leather").check()
        dialog.get_by_label("After how many strokes").fill(str(SHARPENED_TODAY_AT))
        click("Save and use")
        expect(state).to_have_text("Learning")
        saved = load_job(store.path.parent / "jobs" / "job-cloth-40-plies.toml")
        assert (saved.name, saved.wear.replace_at_strokes) == ("Cloth, 40 plies", SHARPENED_TODAY_AT)

        scan(page, printed_code)
        dialog.get_by_label("Yes, it is sharp").check()
        click("Mount")
        expect(page.locator(".tile .blade")).to_contain_text("Нож 7")

        board.press.start(SHARPENED_TODAY_AT)
        expect(state).to_have_text("Change now")
        until(lambda: page.evaluate("heard.open") == ["press 1: Stroke count reached"])
        page.evaluate("heard.tones = 0")
        until(lambda: page.evaluate("heard.tones"))
        expect(page.locator("#chart-signal .point")).to_have_count(SHARPENED_TODAY_AT)
        expect(page.locator("#chart-distribution")).to_be_hidden()
        for alarm in store.alarms.active():
            page.locator(f"#alarm-{alarm.id}").get_by_role("button", name="Acknowledge").click()
            expect(page.locator(f"#alarm-{alarm.id}")).to_contain_text("acknowledged")
        expect(page.locator(".tile")).not_to_have_class(re.compile("calling"))
        assert page.evaluate("heard.open") == []

        click("Cut went bad")
        click("Yes, the blade is worn")
        expect(page.locator("#log-events")).to_contain_text("The cut went bad")

        click("Check the board")
        click("Check now")
        expect(dialog).to_contain_text("The blade is due")
        expect(dialog).to_contain_text("Pressure sensorsound")
        click("Close")

        click("Shift report")
        dialog.get_by_label("Another period").check()
        with page.expect_popup() as opened:
            click("Open the report")
        report = opened.value
        report.wait_for_load_state()
        report.evaluate("() => { window.print = () => (document.body.dataset.printed = 'yes') }")
        report.get_by_role("button", name="Print").click()
        expect(report.locator("body")).to_have_attribute("data-printed", "yes")
        (sheet,) = pypdfium2.PdfDocument(report.pdf())

    on_paper = sheet.get_textpage().get_text_range()
    assert [words for words in ("press 1", "Нож 7", "The cut went bad") if words not in on_paper] == []
