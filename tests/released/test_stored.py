"""Chunks and pickles that 0.1.0 wrote still open, and today's pickles will too."""

import importlib.machinery
import io
import json
import pickle
import sys

import pytest

from codedswitch import Codec
from tests.released.record import CUSTOM_ROWS, PAYLOAD, picklable
from tests.released.surface import FILES

STRIPES = [json.loads(line) for line in (FILES / "chunks.jsonl").read_text().splitlines()]
PICKLES = {path.stem: path.read_bytes() for path in sorted(FILES.glob("pickles/*.pickle"))}


def stored_chunks(**code):
    (stripe,) = (stripe for stripe in STRIPES if stripe["code"] == code)
    return [bytes.fromhex(chunk) for chunk in stripe["chunks"]]


def modules_named(pickled):
    """Return the modules of this package from which loading takes a class."""
    named = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(module)
            return super().find_class(module, name)

    Watcher(io.BytesIO(pickled)).load()
    return {module for module in named if module.startswith("codedswitch")}


def plain(value):
    """Return something that == can judge, which errors and batches are not."""
    if isinstance(value, list | tuple):
        return type(value), [plain(item) for item in value]
    if isinstance(value, Exception):
        return type(value), value.args
    if hasattr(value, "frames"):
        return type(value), list(value.frames()), value.times_ns.tolist()
    return value


@pytest.mark.parametrize("code", [stripe["code"] for stripe in STRIPES], ids=str)
def test_chunks_decode_from_their_parity_and_are_written_alike(code):
    codec, chunks = Codec(**code), stored_chunks(**code)
    assert codec.decode(dict(list(enumerate(chunks))[-codec.k :]), len(PAYLOAD)) == PAYLOAD
    assert codec.encode(PAYLOAD) == chunks


@pytest.mark.parametrize("protocol", [0, 2, 4, 5])
def test_a_pickled_codec_is_the_same_code(protocol):
    named, custom = pickle.loads(PICKLES[f"Codec-{protocol}"])
    assert (type(named), named.kernel) == (Codec, "scalar")
    assert named.encode(PAYLOAD) == stored_chunks(n=6, k=2, matrix="cauchy")
    assert custom.encode(PAYLOAD) == stored_chunks(n=5, k=3, matrix=CUSTOM_ROWS)


@pytest.mark.parametrize("name", [name for name in PICKLES if not name.startswith("Codec")])
def test_another_pickle_equals_its_like_of_today(name):
    assert plain(pickle.loads(PICKLES[name])) == plain(picklable()[name])


@pytest.mark.parametrize("name", sorted(set(PICKLES) - {"errors"}))
def test_a_pickle_opens_once_its_private_module_is_gone(name, monkeypatch):
    expected = repr(pickle.loads(PICKLES[name]))
    gone = {module for module in modules_named(PICKLES[name]) if "._" in module}
    assert gone
    for module in gone:
        package, _, leaf = module.rpartition(".")
        exec(f"from {package} import *", {})  # a lazy name may still need the real module
        monkeypatch.delattr(sys.modules[package], leaf)
        monkeypatch.delitem(sys.modules, module)
    on_disk = importlib.machinery.PathFinder.find_spec
    monkeypatch.setattr(
        importlib.machinery.PathFinder,
        "find_spec",
        lambda module, *where: None if module in gone else on_disk(module, *where),
    )
    assert repr(pickle.loads(PICKLES[name])) == expected


@pytest.mark.parametrize("name", ["Codec", *(n for n in PICKLES if not n.startswith("Codec"))])
def test_a_new_pickle_names_only_public_modules(name):
    value = Codec(n=5, k=3, matrix=CUSTOM_ROWS) if name == "Codec" else picklable()[name]
    named = modules_named(pickle.dumps(value))
    assert named
    assert not [module for module in named if "._" in module], "use codedswitch._pickles.public"
