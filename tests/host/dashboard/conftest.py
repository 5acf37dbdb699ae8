import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect

from bladewatch.dashboard.address import Address
from bladewatch.dashboard.app import build_app
from bladewatch.shop.floor import Floor
from bladewatch.store.store import Store
from tests.support.at_the_page import LISTEN
from tests.support.browser import LAPTOP, chromium
from tests.support.shop import add_press

PATIENCE_MS = 90_000


class ObligingFloor(Floor):
    """Logs an action as done, where a real floor would wait for the board."""

    def act(self, board_id, action, source):
        if action.kind == "acknowledge":
            return super().act(board_id, action, source)
        return self.store.actions.add(board_id, action, source, None)


@pytest.fixture(autouse=True)
def made_up_boards_stay_fresh(monkeypatch):
    monkeypatch.setattr("bladewatch.store.presses.STALE_AFTER_S", 3600)
    monkeypatch.setattr("bladewatch.views.standing.STALE_AFTER_S", 3600)


@pytest.fixture
def store(tmp_path):
    with Store.open(tmp_path / "shop.db", create=True) as store:
        yield store


@pytest.fixture
def floor(store):
    return ObligingFloor(store)


@pytest.fixture
def press(store):
    feeder = add_press(store, "Die press")
    feeder.wear(12, 40)
    feeder.deliver(caught_up=True)
    return feeder


@pytest.fixture
def visit(floor):
    """Gives a client that talks to the application in this process, with no socket."""

    def client(listen="127.0.0.1", token=None, jobs_folder=None, is_monitored=True, floor=floor):
        app = build_app(floor, Address(listen), token, jobs_folder, is_monitored)
        return TestClient(app, base_url="http://127.0.0.1:8350")

    return client


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with browser.new_context(viewport=LAPTOP, permissions=["notifications"]) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(LISTEN)
        page, errors = context.new_page(), []
        page.on("pageerror", errors.append)
        page.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
        page.errors = errors
        yield page
        assert errors == []
