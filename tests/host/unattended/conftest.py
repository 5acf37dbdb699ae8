import pytest


@pytest.fixture(autouse=True)
def _no_real_board(only_virtual_ports):
    """The commands tested here scan for ports."""
