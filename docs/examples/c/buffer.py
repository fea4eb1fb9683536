"""Store packets, lose a unit, and read them all back. buffer.c and buffer.cpp print the same."""

from codedswitch import PacketBuffer

buffer = PacketBuffer(units=12, n=4, k=2, seed=7)
handles = [buffer.write(f"packet number {number}".encode()) for number in range(24)]
buffer.drain()

buffer.fail_unit(3)
for tag, handle in enumerate(handles):
    buffer.request(handle, tag=tag)
for delivery in buffer.drain():
    text = "lost" if delivery.payload is None else delivery.payload.decode()
    print(f"tag {delivery.tag} after {delivery.latency} slots: {text}")
