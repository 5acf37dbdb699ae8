"""The sheets as Chromium prints them."""

import pypdfium2
import pytest
import zxingcpp

from bladewatch.report.labels import LABELS_A_PAGE, add_labels, label_sheet, scanned_name
from bladewatch.store.store import Store
from bladewatch.views.language import language
from tests.support.browser import chromium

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
        found = zxingcpp.read_barcodes(page.render(scale=200 / POINTS_AN_INCH, grayscale=True).to_numpy())
        found.sort(key=lambda each: (each.position.top_left.y // 150, each.position.top_left.x))
        scanned.append([scanned_name(store, each.text) for each in found])
    assert scanned == [names[:LABELS_A_PAGE], names[LABELS_A_PAGE:]]
    assert "".join(names[:3]).replace(" ", "") in "".join(
        word for word in text_of(pages[0]).split() if not (word.isdigit() and len(word) == 4)
    )
