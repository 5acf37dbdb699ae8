import csv
import io
from datetime import datetime

import openpyxl
import pytest

from bladewatch.export import writers
from bladewatch.export.rows import HEADINGS
from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch.store.store import Store
from bladewatch.tables.history import read_history
from tests.support.cli import bladewatch
from tests.support.records import Feeder

JOB = parse_job('name = "=1+1; @Сталь\\u0007"\nprocess = "learned"', "job")
FORMATS = [("out.csv", "--decimal", "point"), ("out.csv", "--decimal", "comma"), ("out.XLSX",)]


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "shop.db", create=True) as store:
        yield store


def export(store, name, *flags):
    path = store.path.with_name(name)
    outcome = bladewatch("export", "--db", store.path, "--output", path, *flags)
    assert outcome.status == 0, outcome.err
    return path


@pytest.mark.parametrize("form", FORMATS)
def test_blades_lots_inspections_and_flags_read_back(store, form):
    press = Feeder(store, JOB)
    press.stroke(peak_mn=12_345_678, cut_force_mn=11_000_500, work_uj=1_250_000)
    press.event("new_lot")
    press.stroke(flags=("double", "outlier"))
    press.event("inspection", 41_500)
    press.stroke(flags=("sensor_fault",), peak_mn=None, work_uj=None)
    press.event("new_blade", 18_000)
    press.stroke()
    press.stroke()
    rows = list(read_history(export(store, *form)))
    assert [(row.stroke, row.event, row.measured_edge_um, row.flags) for row in rows] == [
        (1, None, None, ()),
        (2, "lot", 41.5, ("double", "outlier")),
        (3, None, None, ("sensor_fault",)),
        (1, "sharpened", 18, ()),
        (2, None, None, ()),
    ]
    assert (*rows[0][1:4], rows[0].cut_force_n) == (12_345.678, 1.25, 2.8, 11_000.5)
    assert rows[2][1:3] == (None, None)


def test_presses_that_cut_by_turns_never_read_back_as_one_blade(store):
    first, second = Feeder(store, JOB, "aa01"), Feeder(store, JOB, "bb02")
    second.strokes = 100
    for _ in range(2):
        first.stroke(peak_mn=1_000_000)
        second.stroke(peak_mn=2_000_000)

    def read_back(*flags):
        return [(*row[:2], row.event) for row in read_history(export(store, "out.csv", *flags))]

    assert read_back() == [(1, 1000, None), (2, 1000, None), (101, 2000, "sharpened"), (102, 2000, None)]
    assert read_back("--press", "bb02") == [(101, 2000, None), (102, 2000, None)]
    assert read_back("--blade", store.blades.mounted("aa01").blade_name) == [(1, 1000, None), (2, 1000, None)]


def test_a_count_that_a_power_cut_set_back_stays_one_blade(store):
    press = Feeder(store, JOB)
    press.wear(3, 5)
    press.strokes = 1
    press.wear(3, 5)
    rows = read_history(export(store, "out.csv"))
    assert [(row.stroke, row.event) for row in rows] == [(number, None) for number in (1, 2, 3, 2, 3, 4)]


def test_csv_is_what_excel_expects_and_holds_no_formula(store):
    Feeder(store, JOB).stroke(wear_pct=-1.5)
    content = export(store, "out.csv", "--decimal", "comma").read_bytes()
    assert content.startswith(b"\xef\xbb\xbfstroke;peak_force_n;")
    assert content.count(b"\r\n") == 2
    (row,) = csv.DictReader(io.StringIO(content.decode("utf-8-sig")), delimiter=";")
    assert (row["job"].strip(), row["wear_pct"]) == ("'=1+1;' @Сталь", "-1,5")
    assert datetime.strptime(row["local_time"], "%Y-%m-%d %H:%M:%S") < datetime.now()


def test_xlsx_has_numbers_dates_and_texts_and_no_formula(store):
    Feeder(store, JOB).stroke()
    headings, cells = openpyxl.load_workbook(export(store, "out.xlsx")).active
    row = {heading.value: cell for heading, cell in zip(headings, cells, strict=True)}
    assert (row["job"].value.strip(), row["job"].data_type) == ("=1+1; @Сталь", "s")
    assert (row["peak_force_n"].value, row["local_time"].is_date) == (1025, True)


@pytest.mark.parametrize(("strokes", "sheets"), [(3, 1), (4, 2), (6, 2), (7, 3)])
def test_more_rows_than_a_sheet_holds_go_on_and_read_back(tmp_path, strokes, sheets):
    path, rows = tmp_path / "long.xlsx", [[number, number + 0.5] for number in range(1, strokes + 1)]
    writers.write_xlsx(path, HEADINGS[:2], rows, rows_in_a_sheet=4)
    book = openpyxl.load_workbook(path)
    assert (len(book.worksheets), max(sheet.max_row for sheet in book)) == (sheets, 4)
    history = read_history(path)
    assert ([list(row[:2]) for row in history], history.notes) == (rows, ())


def test_an_empty_database_gives_the_headings(store):
    path = store.path.with_name("out.csv")
    outcome = bladewatch("export", "--db", store.path, "--output", path, "--json", "--decimal", "point")
    assert outcome.records() == [{"type": "export", "file": str(path), "strokes": 0}]
    assert path.read_text(encoding="utf-8-sig") == ",".join(HEADINGS) + "\n"


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("shop.db", (), "overwrite an input"),
        ("out.pdf", (), ".csv or .xlsx"),
        ("out.csv", ("--press", "nine"), "No press is called"),
    ],
)
def test_a_refusal_writes_nothing(store, name, flags, cause):
    Feeder(store, JOB).stroke()
    before = set(store.path.parent.iterdir())
    outcome = bladewatch("export", "--db", store.path, "--output", store.path.with_name(name), *flags)
    assert (outcome.status, cause in outcome.err) == (2, True)
    assert (set(store.path.parent.iterdir()), store.strokes.count()) == (before, 1)


@pytest.mark.parametrize("form", FORMATS)
def test_all_that_the_verdict_rests_on_reads_back(store, form):
    press = Feeder(store, JOB.model_copy(update={"name": "felt"}), interval_s=0.25)
    press.stroke(reverse_mn=310_500, stripping_mn=90_250, height_um=2_125, speed_um_s=80_500)
    press.use_job(JOB.model_copy(update={"name": "leather"}))
    press.stroke()
    press.event("worn")
    first, second = read_history(export(store, *form))
    assert (first.reverse_force_n, first.stripping_force_n, first.thickness_mm, first.speed_mm_s) == (
        310.5,
        90.25,
        2.125,
        80.5,
    )
    assert (second.reverse_force_n, second.thickness_mm) == (None, None)
    assert [(row.job, row.event) for row in (first, second)] == [("felt", None), ("leather", "worn")]
    assert first.blade == second.blade == store.blades.mounted(press.board_id).blade_name
    assert [first.time_s, second.time_s] == pytest.approx(
        [each.at for each in store.strokes.each()], abs=0.002
    )


def test_jobs_of_one_name_stay_apart_unless_only_a_limit_was_edited(store):
    text = starter_text("knife")
    press = Feeder(store, parse_job(text, "job"))
    press.stroke()
    for edited in (
        text.replace("stop_on_replace = false", "stop_on_replace = true"),
        text.replace("800", "500"),
    ):
        assert edited != text
        press.use_job(parse_job(edited, "job"))
        press.stroke()
    first, same, other = (row.job for row in read_history(export(store, "out.csv")))
    assert first == same != other
