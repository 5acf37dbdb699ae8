import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from bladewatch.errors import InputError
from bladewatch.store.database import Database
from bladewatch.store.schema import MIGRATIONS
from bladewatch.store.store import Store

ADD_COLUMN = "ALTER TABLE blades ADD COLUMN maker TEXT; UPDATE blades SET maker = 'unknown'"


def version(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_a_later_step_migrates_an_older_file_and_keeps_its_strokes(store, feeder):
    feeder.wear(5, 10)
    store.close()
    for _ in range(2):
        with Store(Database(store.path, False, (*MIGRATIONS, ADD_COLUMN))) as later:
            assert later.database.value("SELECT maker FROM blades") == "unknown"
            assert later.strokes.count() == 5
    assert version(store.path) == len(MIGRATIONS) + 1


def test_a_migration_that_fails_midway_leaves_the_file_as_it_was(store):
    store.close()
    with pytest.raises(sqlite3.OperationalError):
        Database(store.path, False, (*MIGRATIONS, ADD_COLUMN, "UPDATE nowhere SET nothing = 1"))
    with Store.open(store.path) as same:
        assert same.database.rows("SELECT 1 FROM pragma_table_info('blades') WHERE name = 'maker'") == []
    assert version(store.path) == len(MIGRATIONS)


def newer(path):
    Database(path, True, (*MIGRATIONS, ADD_COLUMN)).close()


def foreign(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE invoices (total)")


def spreadsheet(path):
    path.write_text("stroke,peak_force_n\n" * 100, encoding="utf-8")


@pytest.mark.parametrize("create", [False, True])
@pytest.mark.parametrize(
    ("make", "cause"),
    [(newer, "A newer bladewatch"), (foreign, "another program's"), (spreadsheet, "not a database")],
)
def test_a_file_that_is_not_ours_is_refused_untouched(tmp_path, make, cause, create):
    path = tmp_path / "other.db"
    make(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause) as refusal:
        Store.open(path, create)
    assert refusal.value.source == path
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_reading_never_creates_a_database(tmp_path):
    with pytest.raises(InputError, match="no such database"):
        Store.open(tmp_path / "typo.db")
    assert list(tmp_path.iterdir()) == []


def test_a_folder_or_a_path_through_a_file_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a folder"):
        Store.open(tmp_path, create=True)
    with pytest.raises(InputError, match="cannot be there"):
        Store.open(tmp_path / "file" / "shop.db", create=True)


def test_any_file_name_works(tmp_path):
    path = tmp_path / "цех #2" / "50% wear.db"
    Store.open(path, create=True).close()
    assert version(path) == len(MIGRATIONS)


def test_an_archived_database_is_read_without_writing_beside_it(store, feeder, monkeypatch):
    feeder.wear(5, 10)
    store.close()
    path = store.path.rename(store.path.with_name("цех #2 50%.db"))
    # Rights do not bind whoever runs the tests as root.
    monkeypatch.setattr("os.access", lambda *_: False)
    with Store.open(path) as archived:
        assert archived.strokes.count() == 5
        assert list(path.parent.iterdir()) == [path]
        with pytest.raises(InputError, match="cannot be written"):
            archived.set_bookmark("any", 1)


def test_several_programs_may_create_it_at_once(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: Store.open(tmp_path / "shop.db", create=True).close(), range(4)))
    assert version(tmp_path / "shop.db") == len(MIGRATIONS)


def test_a_commit_is_synced_to_disk(store):
    with store.transaction():
        assert store.database.value("PRAGMA synchronous") == 2
        assert store.database.value("PRAGMA fullfsync") == 1
        assert store.database.value("PRAGMA journal_mode") == "wal"
