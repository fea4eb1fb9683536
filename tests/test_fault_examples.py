"""An example that injects a fault shows recovery only if it would lose data with no parity.

The examples in C and C++ print what their twins in Python do, so these stand for them.
"""

import contextlib
import doctest
import re
import runpy

import pytest

from codedswitch.memory._interface import BufferSettings, Engine
from tests.test_docs import PAGES, ROOT, blocks

FAULT = re.compile(r"fail_unit|\.poke\(|flip_probability")
SCRIPTS = [path for path in ROOT.glob("docs/examples/**/*.py") if FAULT.search(path.read_text())]
SESSIONS = [page for page in PAGES if FAULT.search("".join(blocks(page, "pycon")))]


@pytest.fixture(params=["rebuilds with parity", "loses without"])
def harm(request, monkeypatch, tmp_path):
    """Returns a function that counts the cells rebuilt, or with no parity the packets lost."""
    engines, start, check = [], Engine.__init__, BufferSettings._check

    def check_without_parity(settings):
        settings._resolve("n", settings.k)
        settings._resolve("min_parity", 0)
        check(settings)

    def start_and_note(engine, settings):
        start(engine, settings)
        engines.append(engine)

    monkeypatch.setattr(Engine, "__init__", start_and_note)
    monkeypatch.chdir(tmp_path)
    if request.param == "rebuilds with parity":
        return lambda: sum(engine.meters().rebuilt_cells for engine in engines)
    monkeypatch.setattr(BufferSettings, "_check", check_without_parity)
    return lambda: sum(engine.counters().packets_lost for engine in engines)


@pytest.mark.parametrize("script", sorted(SCRIPTS), ids=lambda path: path.name)
def test_a_script_needs_its_parity(script, harm):
    with contextlib.suppress(AssertionError):  # its own check that nothing is lost
        runpy.run_path(str(script))
    assert harm()


@pytest.mark.parametrize("page", SESSIONS, ids=lambda path: path.name)
def test_each_fault_of_a_page_needs_its_parity(page, harm):
    names = {}
    for block in blocks(page, "pycon"):
        before = harm()
        for example in doctest.DocTestParser().get_examples(block):
            with contextlib.suppress(*[Exception] * bool(example.exc_msg)):
                exec(example.source, names)
        assert harm() > before or not FAULT.search(block), block
