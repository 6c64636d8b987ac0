import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# The matrices here are small, and BLAS threads only fight the other test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the collector from walking the libraries and thousands of tests again and again."""
    gc.freeze()


@pytest.fixture
def short_budgets(monkeypatch):
    """Make the simulation of a queue give up a hundred times as soon."""
    from qx._simulation.run import Run

    affords = Run.affords
    monkeypatch.setattr(Run, "affords", lambda run, seconds: affords(run, seconds / 100))
