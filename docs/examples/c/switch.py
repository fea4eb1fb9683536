"""Overload a switch with two classes and multicast, lose a unit, and print what leaves.

switch.c and switch.cpp print the same.
"""

from codedswitch import BufferFullError, Switch


def show(departures):
    for departure in departures:
        text = "lost" if departure.payload is None else departure.payload.decode()
        where = f"port {departure.port} after {departure.latency} slots"
        print(f"tag {departure.tag} left {where}: {text}")


memory = {"units": 12, "n": 3, "k": 2, "cell_bytes": 8, "capacity": 32, "seed": 7}
switch = Switch(ports=4, classes=2, read_ahead=2, alpha=1.0, **memory)

# Every fourth packet is urgent, and every fifth goes to three ports.
for number in range(60):
    payload = f"packet number {number}".encode()
    port = number % 3 if number % 5 else [0, 2, 3]
    try:
        switch.enqueue(payload, port, tag=number, traffic_class=1 if number % 4 else 0)
    except BufferFullError:
        print(f"tag {number} refused")
    if number == 30:
        switch.fail_unit(3)
    if number % 3 == 2:
        show(switch.step())
show(switch.drain())

for traffic_class, stats in enumerate(switch.stats()["classes"]):
    counts = ", ".join(f"{stats[name]} {name}" for name in ("offered", "delivered", "dropped"))
    print(f"class {traffic_class}: {counts}, {stats['peak_cells']} cells at the peak")
