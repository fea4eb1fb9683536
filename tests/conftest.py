from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from codedswitch.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public test files beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the public test files are not in ../shared")
    return SHARED


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def refused(self, *words):
        """True for exit status 2 with one line that holds all the words."""
        one_line = self.err.count("\n") == 1 and not self.out
        return self.status == 2 and one_line and all(word in self.err for word in words)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
