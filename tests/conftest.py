import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# At Python's own 700, the collector spends a tenth of the run on libraries and tests that stay alive anyway.
gc.set_threshold(50_000)
# The workers fill the cores already, and numpy's idle threads would only spin beside them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def field_data():
    folder = os.environ.get("BLADEWATCH_FIELD_DATA")
    if not folder:
        pytest.skip("BLADEWATCH_FIELD_DATA does not name a folder of real measurements")
    return Path(folder)
