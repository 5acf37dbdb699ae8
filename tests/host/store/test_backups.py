import shutil
import subprocess
import sys
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from bladewatch.errors import InputError
from bladewatch.monitoring.daily_backup import DailyBackup
from bladewatch.store.store import Store
from tests.support.cli import bladewatch
from tests.support.live import until

KILLED_WRITER = """
import os, sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None)
database.execute("UPDATE strokes SET stroke = stroke + 1000")
database.execute("CREATE TABLE padding AS SELECT zeroblob(100000)")
os._exit(0)
"""


def numbers(path):
    with Store.open(path) as store:
        assert store.database.value("PRAGMA integrity_check") == "ok"
        return [each.stroke.stroke for each in store.strokes.each()]


def test_a_backup_made_while_recording_is_restored_over_a_killed_monitors_log(store, feeder, tmp_path):
    copy = tmp_path / "копия #1 100%.db"
    feeder.wear(5, 10)
    assert bladewatch("backup", "--db", store.path, "--output", copy).status == 0
    feeder.wear(2, 12)
    assert "in use" in bladewatch("restore", copy, "--db", store.path).err
    store.close()
    subprocess.run([sys.executable, "-c", KILLED_WRITER, store.path], check=True)
    assert (tmp_path / "shop.db-wal").stat().st_size
    content = copy.read_bytes()
    (done,) = bladewatch("restore", copy, "--db", store.path, "--json").records()
    assert numbers(store.path) == [1, 2, 3, 4, 5]
    assert numbers(done["kept"]) == list(range(1001, 1008))
    assert copy.read_bytes() == content
    assert len(list(tmp_path.iterdir())) == 3
    with Store.open(store.path) as restored:
        assert [alarm.kind for alarm in restored.alarms.active()] == ["restored"]
        assert not restored.presses.all()[0].live.linked
        assert restored.database.value("PRAGMA journal_mode") == "wal"


@pytest.mark.parametrize("was", [None, b"not a database at all" * 99])
def test_restore_needs_no_sound_database_to_replace(store, feeder, tmp_path, was):
    feeder.wear(2, 10)
    target = tmp_path / "new" / "shop.db"
    if was:
        target.parent.mkdir()
        target.write_bytes(was)
    assert bladewatch("restore", store.path, "--db", target).status == 0
    assert numbers(target) == [1, 2]
    assert [path.read_bytes() for path in target.parent.glob("*replaced*")] == [was] * bool(was)


def test_nothing_is_written_over_by_mistake(store, feeder, tmp_path):
    feeder.wear(60, 10)
    copy, letter = tmp_path / "copy.db", tmp_path / "letter.txt"
    letter.write_text("Dear toolroom, " * 50, encoding="utf-8")
    bladewatch("backup", "--db", store.path, "--output", copy)
    (tmp_path / "short.db").write_bytes(copy.read_bytes()[:-9000])
    (tmp_path / "empty.db").touch()
    before = {path: path.read_bytes() for path in (copy, letter)}
    for arguments, cause in [
        (("backup", "--db", store.path, "--output", store.path), "the database itself"),
        (("backup", "--db", store.path, "--output", letter), "not a backup"),
        (("backup", "--db", copy, "--output", store.path), "in use"),
        (("backup", "--db", store.path, "--output", tmp_path / "no" / "copy.db"), "cannot be written"),
        (("backup", "--db", tmp_path / "typo.db", "--output", copy), "no such database"),
        (("restore", letter, "--db", copy), "not a database"),
        (("restore", tmp_path / "short.db", "--db", copy), "damaged"),
        (("restore", tmp_path / "empty.db", "--db", copy), "empty"),
        (("restore", copy, "--db", copy), "the database itself"),
    ]:
        outcome = bladewatch(*arguments)
        assert (outcome.status, cause in outcome.err) == (2, True), outcome.err
    assert {path: path.read_bytes() for path in before} == before
    assert not [*tmp_path.glob("*replaced*"), *tmp_path.glob(".*")]


@pytest.mark.parametrize(("free_copies", "kept"), [(1000, 7), (32, 3), (5, 1), (2, 0)])
def test_daily_backups_are_bounded_in_number_and_by_the_disk(store, feeder, monkeypatch, free_copies, kept):
    feeder.stroke()
    folder = store.path.with_name("shop-backups")
    folder.mkdir()
    (folder / "notes.db").touch()

    def disk_usage(_):
        return SimpleNamespace(
            free=free_copies * store.size_bytes() - sum(p.stat().st_size for p in folder.iterdir())
        )

    monkeypatch.setattr(shutil, "disk_usage", disk_usage)
    daily, days = DailyBackup(store, print), [date(2026, 1, 1) + timedelta(days=day) for day in range(9)]
    if kept:
        assert all(daily.make_if_due(day) for day in [date(2031, 1, 1), *days])
        assert daily.make_if_due(days[-1]) is None
    else:
        with pytest.raises(InputError, match="too much"):
            daily.make_if_due(days[0])
    assert sorted(path.name for path in folder.iterdir()) == [
        "notes.db",
        *(f"shop-{day}.db" for day in days[9 - kept :]),
    ]


def test_a_daily_backup_that_cannot_be_made_is_an_alarm(store, feeder, tmp_path):
    feeder.stroke()
    (tmp_path / "file").touch()
    news = []
    with DailyBackup(store, news.append, tmp_path / "file" / "backups"):
        until(lambda: news)
    assert [alarm.kind for alarm in store.alarms.active()] == ["backup"]
    with DailyBackup(store, news.append):
        until(lambda: not store.alarms.active())
    assert numbers(next(tmp_path.glob("shop-backups/*.db"))) == [1]
