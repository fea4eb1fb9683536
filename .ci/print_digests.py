"""Prints a digest of the codec's seeded results, which every processor must share."""

import hashlib
import random

import numpy as np

from codedswitch import Codec

chance = random.Random(1)
for n, k in (3, 2), (6, 4), (14, 10), (40, 20):
    codec, digest = Codec(n=n, k=k), hashlib.sha256()
    for length in 1, 60, 257, 1500:
        payload = chance.randbytes(length)
        chunks = codec.encode(payload)
        kept = chance.sample(range(n), k)
        assert codec.decode({i: chunks[i] for i in kept}, length=length) == payload
        data = np.frombuffer(chance.randbytes(8 * k * length), np.uint8).reshape(8, k, length)
        coded = np.concatenate([data, codec.encode_batch(data)], axis=1)
        assert np.array_equal(codec.decode_batch(coded[:, kept], np.tile(kept, (8, 1))), data)
        digest.update(b"".join(chunks) + coded.tobytes())
    print(n, k, digest.hexdigest())
