"""One packet per call from Python: a payload in and chunks out, or the reverse.

Each peer is set up once, and does only the cutting and joining that its interface leaves to us.
"""

import functools
import importlib
import random
import struct
from collections.abc import Callable, Collection
from typing import Any

from codedswitch._base.extras import installed
from codedswitch.codec import ReferenceCodec
from codedswitch.errors import VerificationError
from codedswitch.studies.benchmark._case import OURS, Case, Job
from codedswitch.studies.benchmark._settings import most_erasures

Calls = tuple[Callable[[], Any], Callable[[], Any]]  # encode, and decode of what it gave


def _codec_calls(codec: Any, payload: bytes, kept: list[int]) -> Calls:
    chunks, length = codec.encode(payload), len(payload)
    survivors = {index: chunks[index] for index in kept}
    return lambda: codec.encode(payload), lambda: codec.decode(survivors, length=length)


def _galois(case: Case, payload: bytes, kept: list[int]) -> Calls:
    return _codec_calls(ReferenceCodec(n=case.n, k=case.k), payload, kept)


def _pyeclib(case: Case, payload: bytes, kept: list[int]) -> Calls:
    interface = importlib.import_module("pyeclib.ec_iface")
    driver = interface.ECDriver(k=case.k, m=case.n - case.k, ec_type="isa_l_rs_cauchy")
    fragments = driver.encode(payload)
    survivors = [fragments[index] for index in kept]
    return lambda: driver.encode(payload), lambda: driver.decode(survivors)


def _cutter(case: Case, chunk_bytes: int) -> tuple[Any, bytes]:
    """Return the quickest way to cut a padded payload into k pieces, and the padding."""
    padding = bytes(case.k * chunk_bytes - case.packet_bytes)
    return struct.Struct(f"{chunk_bytes}s" * case.k).unpack, padding


def _zfec(case: Case, payload: bytes, kept: list[int]) -> Calls:
    zfec = importlib.import_module("zfec")
    encoder, decoder = zfec.Encoder(case.k, case.n), zfec.Decoder(case.k, case.n)
    (cut, padding), length = _cutter(case, case.chunk_bytes), len(payload)
    blocks = encoder.encode(cut(payload + padding))
    # zfec moves data blocks to their own positions, in place; this order needs no moving.
    parity = iter(index for index in kept if index >= case.k)
    numbers = tuple(index if index in kept else next(parity) for index in range(case.k))
    survivors = tuple(blocks[index] for index in numbers)
    return (
        lambda: encoder.encode(cut(payload + padding)),
        lambda: b"".join(decoder.decode(survivors, numbers))[:length],
    )


def _leopard(case: Case, payload: bytes, kept: list[int]) -> Calls:
    leopard = importlib.import_module("reed_solomon_leopard")
    k, extra, length = case.k, case.n - case.k, len(payload)
    cut, padding = _cutter(case, case.chunk_bytes + case.chunk_bytes % 2)  # shards must be even
    shards = [*cut(payload + padding), *leopard.encode(cut(payload + padding), extra)]
    data = {index: shards[index] for index in kept if index < k}
    parity = {index - k: shards[index] for index in kept if index >= k}

    def decode() -> bytes:
        found = data | leopard.decode(k, extra, data, parity)
        return b"".join([found[index] for index in range(k)])[:length]

    return lambda: leopard.encode(cut(payload + padding), extra), decode


def _reedsolo(case: Case, payload: bytes, kept: list[int]) -> Calls:
    codec = importlib.import_module("reedsolo").RSCodec(case.n - case.k, nsize=case.n)
    padded = payload + bytes(-len(payload) % case.k)
    coded = codec.encode(padded)
    erased = [place for place in range(len(coded)) if place % case.n not in kept]
    for place in erased:
        coded[place] = 0
    words = [coded[start : start + case.n] for start in range(0, len(coded), case.n)]
    erased = erased[: case.n - case.k]

    def decode() -> bytes:
        # A codeword at a time, since reedsolo rescans a long list of erasures for each.
        found = (codec.decode(word, erase_pos=erased, only_erasures=True)[0] for word in words)
        return b"".join(found)[: len(payload)]

    return lambda: codec.encode(padded), decode


# The name, the module that must be installed, and the set-up.
PEERS: dict[str, tuple[str, Callable[[Case, bytes, list[int]], Calls]]] = {
    "pyeclib": ("pyeclib", _pyeclib),
    "zfec": ("zfec", _zfec),
    "leopard": ("reed_solomon_leopard", _leopard),
    "galois": ("galois", _galois),
    "reedsolo": ("reedsolo", _reedsolo),
}
_PYECLIB_MAX_CHUNKS = 32
_SLOW_PEER_MAX_BYTES = 65536


def _can_run(name: str, case: Case) -> bool:
    if name == "pyeclib" and case.n > _PYECLIB_MAX_CHUNKS:
        return False
    if name in ("galois", "reedsolo") and case.packet_bytes > _SLOW_PEER_MAX_BYTES:
        return False
    return installed(PEERS[name][0])


def call_jobs(case: Case, *, kernel: str = "auto", peers: Collection[str] = PEERS) -> list[Job]:
    """A decode lacks the first `case.erasures` data chunks: by default as many as it can."""
    payload = random.Random(0).randbytes(case.packet_bytes)
    erasures = most_erasures(case.n, case.k) if case.erasures is None else case.erasures
    kept = list(range(erasures, case.k + erasures))
    setups = {OURS: functools.partial(_codec_calls, case.codec(kernel))} | {
        name: functools.partial(PEERS[name][1], case) for name in peers if _can_run(name, case)
    }
    chunks = case.n if case.operation == "encode" else case.k
    jobs, working_set = [], case.packet_bytes + chunks * case.chunk_bytes
    for name, setup in setups.items():
        encode, decode = setup(payload, kept)
        if decode() != payload:
            raise VerificationError(f"{name} did not give the payload back for {case}")
        jobs.append(Job(name, encode if case.operation == "encode" else decode, 1, working_set))
    return jobs
