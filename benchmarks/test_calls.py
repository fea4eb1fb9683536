"""One call from Python, with every kind of buffer and every form of chunks. Run with -s.

The yardstick is the plainest call: `encode` of `bytes`, and for the other methods `decode` of
exactly k `bytes` in a dict, with as many data chunks missing as can be. A peer is timed in each
form that it has, and is given `bytes` made beforehand where it cannot take the kind of buffer.
"""

import array
import functools
import itertools
import random
import statistics
import struct
import time

import numpy as np
import pytest
import zfec
from pyeclib.ec_iface import ECDriver

from codedswitch import Codec, PacketBuffer, Switch
from codedswitch.studies.benchmark._case import Job
from codedswitch.studies.benchmark._settings import CODES, most_erasures
from codedswitch.studies.benchmark._timing import time_jobs

SECONDS = 0.006
SIZES = (64, 1500, 9000)
MOST_TIMES_PLAIN = 3
KINDS = {
    "bytes": bytes,
    "bytearray": bytearray,
    "memoryview": memoryview,
    "array": functools.partial(array.array, "B"),
    "numpy": lambda data: np.frombuffer(data, np.uint8).copy(),
}
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def survivors(n, k):
    """Exactly k chunks, and k + 1. Both lack as many data chunks as they can."""
    return [*range(most_erasures(n, k), n)][:k], [*range(most_erasures(n - 1, k), n)][: k + 1]


def our_calls(n, k, payload, kind):
    codec, length, (exact, more) = Codec(n=n, k=k), len(payload), survivors(n, k)
    right = codec.encode(payload)
    source, chunks = kind(payload), [*map(kind, right)]
    by_index, spare = ({index: chunks[index] for index in kept} for kept in (exact, more))
    listed, spare_listed = ([given.get(index) for index in range(n)] for given in (by_index, spare))
    parity, before, after = chunks[k:], chunks[0], chunks[1]
    changed = codec.encode(b"".join([right[1], *right[1:k]]))
    checked = {
        "encode": (lambda: codec.encode(source), right),
        "decode a dict": (lambda: codec.decode(by_index, length), payload),
        "decode a list": (lambda: codec.decode(listed, length), payload),
        "decode k + 1 in a dict": (lambda: codec.decode(spare, length), payload),
        "decode k + 1 in a list": (lambda: codec.decode(spare_listed, length), payload),
        "decode all n": (lambda: codec.decode(chunks, length), payload),
        "repair": (lambda: codec.repair(listed), {i: right[i] for i in range(n) if i not in exact}),
        "verify": (lambda: codec.verify(chunks), True),
        "update": (lambda: codec.update(parity, 0, before, after), changed[k:]),
    }
    assert all(call() == expected for call, expected in checked.values())
    return {form: call for form, (call, _) in checked.items()}


def pyeclib_calls(n, k, payload, kind):
    """Its fragments stay `bytes`, since any other kind aborts the process."""
    driver, (exact, more) = ECDriver(k=k, m=n - k, ec_type="isa_l_rs_cauchy"), survivors(n, k)
    source, fragments = kind(payload), driver.encode(payload)
    kept, spare = ([fragments[index] for index in indices] for indices in (exact, more))
    missing = [index for index in range(n) if index not in exact]
    return {
        "encode": lambda: driver.encode(source),
        "decode a": lambda: driver.decode(kept),
        "decode k + 1": lambda: driver.decode(spare),
        "decode all n": lambda: driver.decode(fragments),
        "repair": lambda: driver.reconstruct(kept, missing),
    }


def zfec_calls(n, k, payload, kind):
    """zfec neither cuts nor joins. It is spared the cutting, and in a repair the joining."""
    encoder, decoder, size = zfec.Encoder(k, n), zfec.Decoder(k, n), -(-len(payload) // k)
    cut = struct.unpack(f"{size}s" * k, payload.ljust(k * size, b"\0"))
    blocks, (exact, _) = tuple(map(kind, encoder.encode(cut))), survivors(n, k)
    parity = iter(index for index in exact if index >= k)
    numbers = tuple(index if index in exact else next(parity) for index in range(k))
    data, kept = blocks[:k], tuple(blocks[index] for index in numbers)
    assert exact[-1] == n - 1  # so only data chunks are missing, and a repair is a decode
    return {
        "encode": lambda: encoder.encode(data),
        "decode a": lambda: b"".join(decoder.decode(kept, numbers))[: len(payload)],
        "repair": lambda: decoder.decode(kept, numbers),
    }


def peer_calls(make, n, k, payload, kind):
    calls = make(n, k, payload, kind)
    for form, plain in make(n, k, payload, bytes).items():
        try:
            calls[form]()
        except Exception:  # each peer has its own error for a kind that it refuses
            calls[form] = plain
    return calls


def times_of(calls):
    return time_jobs([Job(name, call, 1, 0) for name, call in calls.items()], SECONDS)


def worst(ratios, pick):
    """Print the worst ratio of each form, with its place, and return the worst of all."""
    for form, found in ratios.items():
        ratio, place = pick(found)
        print(f"  {form:24} {ratio:5.2f} at {place}")
    return pick(map(pick, ratios.values()))[0]


@every_kind
def test_every_form_is_near_the_plainest_and_ahead_of_the_peers(benchmark, kind):
    over_plain, under_peers = {}, {}

    def measure(n, k, size):
        code = n, k, random.Random(size).randbytes(size)
        ours, plain = our_calls(*code, kind), our_calls(*code, bytes)
        peers = {
            (make.__name__, form): call
            for make in (pyeclib_calls, zfec_calls)
            for form, call in peer_calls(make, *code, kind).items()
        }
        yardsticks = {"plain encode": plain["encode"], "plain decode": plain["decode a dict"]}
        times, place = times_of(ours | peers | yardsticks), f"{n},{k} and {size} bytes"
        for form in ours:
            yardstick = times["plain encode" if form == "encode" else "plain decode"]
            over_plain.setdefault(form, []).append((times[form] / yardstick, place))
            if theirs := [times[key] for key in peers if f"{form} ".startswith(f"{key[1]} ")]:
                under_peers.setdefault(form, []).append((min(theirs) / times[form], place))

    grid = itertools.product(CODES, SIZES)
    benchmark.pedantic(lambda: [measure(*code, size) for code, size in grid], rounds=1)
    print(f"\n{benchmark.name}\nOur time over the plainest call's, at its highest:")
    highest = worst(over_plain, max)
    print("The faster peer's time over ours, at its lowest:")
    lowest = worst(under_peers, min)
    benchmark.extra_info.update(times_plain=highest, times_peers=lowest)
    assert highest <= MOST_TIMES_PLAIN
    assert lowest > 1


def packets_in(device, payload):
    """Return the time of a packet's `write` or `enqueue`, with the device emptied untimed."""
    count, enter = 256, device.write if isinstance(device, PacketBuffer) else device.enqueue
    arguments = [(payload,) if isinstance(device, PacketBuffer) else (payload, 0)] * count
    started = time.perf_counter()
    answers = list(itertools.starmap(enter, arguments))
    seconds = time.perf_counter() - started
    for handle in filter(None, answers):
        device.request(handle)
    assert [result.payload for result in device.drain()] == [bytes(payload)] * count
    return seconds / count


@pytest.mark.parametrize("size", [64, 1500])
@pytest.mark.parametrize("device", [PacketBuffer, Switch])
def test_a_device_takes_every_buffer_nearly_as_fast_as_bytes(benchmark, device, size):
    made, payload = device(), random.Random(size).randbytes(size)
    times = {name: [] for name in KINDS}

    def one_of_each():
        for name, kind in KINDS.items():
            times[name].append(packets_in(made, kind(payload)))

    benchmark.pedantic(one_of_each, rounds=25)
    plain = statistics.median(times.pop("bytes"))
    ratios = {name: statistics.median(taken) / plain for name, taken in times.items()}
    listed = ", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios.items())
    print(f"\n{benchmark.name}: bytes take {1e9 * plain:.0f} ns. Times that: {listed}")
    assert max(ratios.values()) <= MOST_TIMES_PLAIN
