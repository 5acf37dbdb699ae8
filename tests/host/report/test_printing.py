"""The sheets as Chromium prints them."""

import time

import pypdfium2
import pytest
import zxingcpp

from bladewatch.report.labels import LABELS_A_PAGE, add_labels, label_sheet, scanned_name
from bladewatch.report.period import chosen_period
from bladewatch.report.shift import shift_report
from bladewatch.store.rows import Action
from bladewatch.store.store import Store
from bladewatch.views.language import language
from tests.support.browser import chromium
from tests.support.records import code
from tests.support.shop import VIRTUAL_BOARD, add_press

POINTS_AN_INCH = 72


@pytest.fixture(scope="module")
def tab():
    with chromium() as browser:
        yield browser.new_page()


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "shop.db", create=True) as opened:
        yield opened


def printed(tab, sheet, paper="A4"):
    tab.set_content(sheet)
    return list(pypdfium2.PdfDocument(tab.pdf(format=paper, prefer_css_page_size=True)))


def text_of(page):
    return " ".join(page.get_textpage().get_text_bounded().split())


def test_each_printed_label_scans_as_the_blade_that_it_names(tab, store):
    names = [
        "Нож 7",
        "<b>7</b>",
        "Щ" * 79 + "1",
        *(f"Die {number:02}" for number in range(LABELS_A_PAGE - 2)),
    ]
    add_labels(store, names)
    pages = printed(tab, label_sheet(store, language("ru"), names))
    scanned = []
    for page in pages:
        image = page.render(scale=200 / POINTS_AN_INCH, grayscale=True).to_numpy()
        # Free to choose, the reader takes a rare label for a product's barcode.
        found = zxingcpp.read_barcodes(image, zxingcpp.BarcodeFormat.Code128)
        found.sort(key=lambda each: (each.position.top_left.y // 150, each.position.top_left.x))
        scanned.append([scanned_name(store, each.text) for each in found])
    assert scanned == [names[:LABELS_A_PAGE], names[LABELS_A_PAGE:]]
    assert "".join(names[:3]).replace(" ", "") in "".join(
        word for word in text_of(pages[0]).split() if not (word.isdigit() and len(word) == 4)
    )


def work_a_busy_shift(store):
    """Six blades worn out, 18 lots, and a stop that nobody has reset."""
    press = add_press(store, "Guillotine 2", board=VIRTUAL_BOARD, age_s=7.5 * 3600, interval_s=140)
    for number in range(6):
        asked = store.actions.add(
            press.board_id, Action("new_blade", blade_name=f"K-{number}"), "dashboard", None
        )
        press.event("new_blade", token=asked.token)
        for lot in range(3):
            press.event("new_lot")
            press.wear(10, 33 * (lot + 1), 33 * lot)
        for alarm in store.alarms.active():
            store.alarms.acknowledge(alarm.id, alarm.raised_at + 60)
    press.uptime_ms = round(1000 * (time.time() - press.started_at))
    press.event("trip", code("TRIP", "double_sheet"))
    press.deliver(trip=code("TRIP", "double_sheet"), caught_up=True)


def test_a_busy_shift_of_one_press_prints_as_one_numbered_page(tab, store):
    work_a_busy_shift(store)
    presses = store.presses.all()
    for words, paper in (("ru", "Letter"), ("en", "A4")):
        (page,) = printed(tab, shift_report(store, presses, chosen_period(presses), language(words)), paper)
    text = text_of(page)
    assert "1 / 1" in text
    assert "Print" not in text
    assert "New lot · 18 times" in text
    assert [text.count(each) for each in ("Guillotine 2", "double sheet", "New lot")] == [1, 1, 1]


def test_the_button_prints(tab, store):
    tab.goto("about:blank")
    tab.set_content(label_sheet(store, language("en")))
    tab.evaluate("() => { window.print = () => { document.title = 'printed'; }; }")
    tab.get_by_role("button", name="Print").click()
    assert tab.title() == "printed"
