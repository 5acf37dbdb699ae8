import pytest

from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch.store.store import Store
from tests.support.records import Feeder


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "shop.db", create=True) as store:
        yield store


@pytest.fixture
def feeder(store):
    return Feeder(store, parse_job(starter_text("knife"), "knife"))
