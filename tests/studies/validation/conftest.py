import pytest

from codedswitch.studies.validation import _chunks, _rates


@pytest.fixture(autouse=True)
def quick(request, monkeypatch):
    """Only the tests that name them pay for galois, and for rates of any accuracy."""
    monkeypatch.setattr(_chunks, "_CELLS", 4)
    if "rate" not in request.node.originalname:
        monkeypatch.setattr(_rates, "_SHORT_CELLS", 100)
        monkeypatch.setattr(_rates, "_FEWEST_CELLS", 100)
        monkeypatch.setattr(_rates, "_FEWEST_TIMED", 1)
        monkeypatch.setattr(_rates, "_TIMED_RUNS", 0)
    if "galois" not in request.node.name:
        monkeypatch.setattr(_chunks, "installed", lambda package: False)
