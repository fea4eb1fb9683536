"""Back a count of served packets with real bytes: encode, store, read in one slot, decode."""

import random
from typing import Any

from numpy.typing import NDArray

from codedswitch.codec import Codec
from codedswitch.errors import DecodeError, PortError, VerificationError
from codedswitch.memory import MemoryBank
from codedswitch.planning import plan_reads

_MAX_PAYLOAD_BYTES = 1500


def verify_trials(
    layouts: NDArray[Any], served: NDArray[Any], *, units: int, k: int, scheme: str, seed: int
) -> int:
    """Return how many packets were decoded; raise unless each trial delivers its `served`."""
    _, load, n = layouts.shape
    # A replica is a data chunk under another number, so its code has no parity.
    codec = Codec(n=n if scheme == "mds" else k, k=k)
    bank = MemoryBank(units=units, depth=load, word_bytes=_MAX_PAYLOAD_BYTES)
    source = random.Random(seed)
    packets = 0
    for sets, expected in zip(layouts.tolist(), served.tolist(), strict=True):
        payloads = [source.randbytes(source.randint(1, _MAX_PAYLOAD_BYTES)) for _ in sets]
        _store(bank, codec, sets, payloads)
        reads = plan_reads(sets, k=k, scheme=scheme).reads
        if len(reads) != expected:
            raise VerificationError(f"{sets}: {expected} counted, but {len(reads)} planned")
        for request, planned in reads.items():
            length = len(payloads[request])
            try:
                chunks = {
                    sets[request].index(unit) % codec.n: bank.read(unit, request)[: -(-length // k)]
                    for unit in planned
                }
                decoded = codec.decode(chunks, length=length)
            except (PortError, DecodeError) as error:
                raise VerificationError(f"{sets}: packet {request}: {error}") from error
            if decoded != payloads[request]:
                raise VerificationError(f"{sets}: packet {request} decoded to the wrong bytes")
            packets += 1
        bank.tick()
    return packets


def _store(bank: MemoryBank, codec: Codec, sets: list[list[int]], payloads: list[bytes]) -> None:
    """Write one packet a slot, each into the word that has its number."""
    for word, (units, payload) in enumerate(zip(sets, payloads, strict=True)):
        chunks = codec.encode(payload)
        for position, unit in enumerate(units):
            bank.write(unit, word, chunks[position % codec.n])
        bank.tick()
