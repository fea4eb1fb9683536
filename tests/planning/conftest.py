import sys

import pytest


@pytest.fixture
def without_cpsat(monkeypatch):
    """Make OR-Tools look as if it were not installed."""
    for name in ("ortools", "ortools.sat.python.cp_model"):
        monkeypatch.setitem(sys.modules, name, None)
