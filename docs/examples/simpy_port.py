"""A coded queue before a 1 Gbit/s link, in a plain SimPy model whose time is in seconds."""

import random
from dataclasses import dataclass

import simpy

from codedswitch.switch.sim import CodedPort


@dataclass
class Frame:
    number: int
    payload: bytes


class Receiver:
    def __init__(self):
        self.numbers = []

    def put(self, frame):
        assert frame.payload == contents(frame.number)
        self.numbers.append(frame.number)


def contents(number):
    return random.Random(number).randbytes(1250)


def send(env, port):
    source = random.Random(1)
    for number in range(2000):
        yield env.timeout(source.expovariate(110_000))  # 1.1 Gbit/s, so the queue overflows
        port.put(Frame(number, contents(number)))


env = simpy.Environment()
port = CodedPort(env, rate=1e9, qlimit=20, units=16, n=4, k=3)
port.out = receiver = Receiver()
env.process(send(env, port))
env.run()  # Ends by itself: an idle port schedules nothing.

packets = port.stats()["packets"]
assert receiver.numbers == sorted(receiver.numbers)
assert len(receiver.numbers) == packets["delivered"] == 2000 - packets["dropped"] < 2000
print(f"{packets['delivered']} delivered and {packets['dropped']} dropped in {env.now:.4f} s")
