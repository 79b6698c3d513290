import os
from itertools import count
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public data, which is not part of the repository."""
    folder = os.environ.get("GRIDBID_TEST_DATA")
    if not folder:
        pytest.skip("set GRIDBID_TEST_DATA to the folder of public test data")
    return Path(folder)


@pytest.fixture
def simulate(tmp_path):
    """Run a scenario given as its keys."""
    from gridbid.experiments import Scenario, run

    runs = count()
    return lambda **keys: run(Scenario(**keys), tmp_path / f"run-{next(runs)}")
