"""Drive a coded switch from your own loop, with back-pressure and a unit that fails midway."""

import random
from collections import deque

from codedswitch import BufferFullError, Switch

PORTS = 4
source = random.Random(1)
frames = [source.randbytes(source.randint(64, 1500)) for _ in range(1000)]
switch = Switch(ports=PORTS, units=16, n=4, k=3, capacity=32)

waiting, sent = deque(range(len(frames))), [[] for _ in range(PORTS)]
while waiting or not switch.idle:
    try:
        while waiting:
            number = waiting[0]
            switch.enqueue(frames[number], port=number % PORTS, tag=number)
            waiting.popleft()
    except BufferFullError:
        pass  # Nothing was stored: offer the same frame in the next slot.
    if switch.slot >= 100 and switch.stats()["unit_words"][5]:  # once it holds a chunk
        switch.fail_unit(5)
    for departure in switch.step():
        assert departure.payload == frames[departure.tag]
        sent[departure.port].append(departure.tag)

assert switch.stats()["rebuilt_cells"]  # Otherwise the failure tested nothing.
assert sent == [list(range(port, len(frames), PORTS)) for port in range(PORTS)]
print(f"{len(frames)} frames left intact and in order in {switch.slot} slots, with unit 5 failed")
