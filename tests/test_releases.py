"""What each release stored opens whole in this one."""

import gzip
import json
from pathlib import Path

import pytest

from bladewatch.board.documents import document_toml
from bladewatch.jobs.loading import load_job, parse_job
from bladewatch.presses.loading import load_press, parse_press
from bladewatch.store.store import Store
from bladewatch_core.protocol import messages
from bladewatch_hil.board.bench import Bench
from bladewatch_hil.interpreter import find_interpreter
from bladewatch_hil.rig.virtual import VirtualRig
from tests.support.cli import bladewatch

RELEASES = sorted(Path(__file__).parent.glob("fixtures/release-*"))
assert RELEASES
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def unpacked(release, name, folder):
    (folder / name).write_bytes(gzip.decompress((release / f"{name}.gz").read_bytes()))
    return folder / name


def test_its_jobs_and_press_file_load(release):
    assert load_press(release / "press.toml").rated_force_n > 0
    jobs = [path for path in release.glob("*.toml") if path.stem != "press"]
    assert len(jobs) >= 6
    assert [load_job(path).process for path in jobs] == [path.stem for path in jobs]


def test_its_database_holds_every_stroke_as_it_was_printed(release, tmp_path):
    lines = unpacked(release, "printed.jsonl", tmp_path).read_text(encoding="utf-8").splitlines()
    printed = [record for record in map(json.loads, lines) if record["type"] == "stroke"]
    database = unpacked(release, "shop.db", tmp_path)
    with Store.open(database) as store:
        stored = [json.loads(json.dumps(each.stroke.as_json())) for each in store.strokes.each()]
        [press] = store.presses.all()
        assert store.jobs.load(press.job.crc).process == "knife"
    assert len(printed) > 400
    for was, now in zip(printed, stored, strict=True):
        assert {key: now[key] for key in was.keys() & now.keys()} == {
            key: was[key] for key in was.keys() & now.keys()
        }
    assert press.last.stroke.state == "replace"
    for command, output in (("report", "shift.html"), ("export", "strokes.csv")):
        assert bladewatch(command, "--db", database, "--output", tmp_path / output).status == 0
    assert len((tmp_path / "strokes.csv").read_bytes().splitlines()) == len(printed) + 1


@pytest.mark.skipif(not find_interpreter().is_micropython, reason="littlefs needs MicroPython")
def test_its_board_keeps_job_wear_and_journal(release, tmp_path):
    held = json.loads((release / "held.json").read_text(encoding="utf-8"))
    with Bench(load_job(release / "knife.toml"), flash=unpacked(release, "flash", tmp_path)) as bench:
        rig = VirtualRig(bench, commissioned=True)
        assert [[each.stroke, each.peak_mn, each.wear_ppm] for each in rig.strokes][-len(held) :] == held
        assert rig.status() == ("ok", "none", "none")
        assert parse_job(document_toml(rig.link.read_document(messages.DOCUMENT_JOB)), "board") == bench.job
        assert parse_press(document_toml(rig.link.read_document(messages.DOCUMENT_PRESS)), "board").cylinder
        rig.cut(strokes=1)
        assert rig.strokes[-1].stroke == held[-1][0] + 1
        assert rig.strokes[-1].wear_ppm == pytest.approx(held[-1][2], abs=20_000)
