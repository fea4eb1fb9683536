"""Chunks and pickles that a release wrote still open, and today's pickles will too."""

import gzip
import importlib.machinery
import io
import json
import pickle
import sys

import pytest

from codedswitch import Codec
from tests.released.record import CUSTOM_ROWS, PAYLOAD, picklable
from tests.released.surface import HERE, RELEASES, leaves

STRIPES = {
    release.name: [json.loads(line) for line in (release / "chunks.jsonl").read_text().splitlines()]
    for release in RELEASES
}
PICKLES = {
    (release.name, path.stem): path.read_bytes()
    for release in RELEASES
    for path in sorted(release.glob("pickles/*.pickle"))
}


def stored_chunks(version, **code):
    (stripe,) = (stripe for stripe in STRIPES[version] if stripe["code"] == code)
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


@pytest.mark.parametrize(
    ("version", "code"), [(v, stripe["code"]) for v in STRIPES for stripe in STRIPES[v]], ids=str
)
def test_chunks_decode_from_their_parity_and_are_written_alike(version, code):
    codec, chunks = Codec(**code), stored_chunks(version, **code)
    assert codec.decode(dict(list(enumerate(chunks))[-codec.k :]), len(PAYLOAD)) == PAYLOAD
    assert codec.encode(PAYLOAD) == chunks


@pytest.mark.parametrize("protocol", [0, 2, 4, 5])
@pytest.mark.parametrize("version", STRIPES)
def test_a_pickled_codec_is_the_same_code(version, protocol):
    named, custom = pickle.loads(PICKLES[version, f"Codec-{protocol}"])
    assert (type(named), named.kernel) == (Codec, "scalar")
    assert named.encode(PAYLOAD) == stored_chunks(version, n=6, k=2, matrix="cauchy")
    assert custom.encode(PAYLOAD) == stored_chunks(version, n=5, k=3, matrix=CUSTOM_ROWS)


@pytest.mark.parametrize(("version", "name"), [key for key in PICKLES if "Codec" not in key[1]])
def test_another_pickle_equals_its_like_of_today(version, name):
    assert plain(pickle.loads(PICKLES[version, name])) == plain(picklable()[name])


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/results/*")), ids=lambda path: f"{path.parts[-3]}-{path.name}"
)
def test_a_pickled_result_gives_the_report_that_it_gave(path):
    result, report = pickle.loads(gzip.decompress(path.read_bytes()))

    def figures(document):
        found = {}
        for key, value in leaves(document):
            if not isinstance(value, dict | list | tuple | str):
                found.setdefault(key, []).append(value)
        return found

    old, new = figures(report), figures(result.to_dict())
    assert {key: new.get(key) for key in old} == old
    assert result.rows()
    assert str(result)


@pytest.mark.parametrize("name", [n for v, n in PICKLES if v == "0.1.0" and n != "errors"])
def test_a_pickle_opens_once_its_private_module_is_gone(name, monkeypatch):
    pickled = PICKLES["0.1.0", name]  # later releases name only public modules
    expected = repr(pickle.loads(pickled))
    gone = {module for module in modules_named(pickled) if "._" in module}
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
    assert repr(pickle.loads(pickled)) == expected


@pytest.mark.parametrize("name", ["Codec", *picklable()])
def test_a_new_pickle_names_only_public_modules(name):
    value = Codec(n=5, k=3, matrix=CUSTOM_ROWS) if name == "Codec" else picklable()[name]
    named = modules_named(pickle.dumps(value))
    assert named
    assert not [module for module in named if "._" in module], "use _base.pickles.public"
