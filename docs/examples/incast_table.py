"""Incast over background load, built with pandas and sent as a packet table."""

import numpy as np
import pandas as pd

from codedswitch.switch import replay

PORTS, SLOTS, SENDERS = 8, 20_000, 48
random = np.random.default_rng(1)

# The background is 1.5 packets a slot, to any port, in the less urgent class.
count = int(1.5 * SLOTS)
background = pd.DataFrame(
    {
        "slot": random.integers(SLOTS, size=count),
        "port": random.integers(PORTS, size=count),
        "bytes": random.choice([64, 1500], size=count),
        "class": 1,
    }
)
# Every 500 slots, all the senders answer port 0 at once.
answers = np.repeat(np.arange(0, SLOTS, 500), SENDERS)
incast = pd.DataFrame({"slot": answers, "port": 0, "bytes": 1500, "class": 0})

table = pd.concat([background, incast]).sort_values("slot")
table.to_csv("incast.csv", index=False)  # for `codedswitch run --packet-table incast.csv`

report = replay(packet_table=table, ports=PORTS, queue_limit=32)
for name, queue in zip(["incast", "background"], report["classes"], strict=True):
    p99 = queue["latency_slots"]["p99"]
    print(f"{name}: {queue['dropped']} of {queue['offered']} dropped, p99 latency {p99} slots")

# Each episode overflows its queue of 32, and every other packet comes out byte for byte.
assert report["classes"][0]["dropped"] == len(answers) // SENDERS * (SENDERS - 32)
assert report["packets"]["delivered"] + report["packets"]["dropped"] == len(table)
