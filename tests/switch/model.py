"""The switch's slot in plain Python, on the buffer's model: the specification that C is held to.

In a slot the ports ask for cells, the buffer reads and writes, and the ports send. Scheduled
placement is left out: it moves cells to other units, and changes none of these rules.
"""

from collections import deque
from dataclasses import dataclass, field

from tests.memory.model import Model, Packet, Request, arbiter

QUANTUM_BYTES = 64
SHORTEST_FRAME, FCS, PREAMBLE_AND_GAP = 60, 4, 20
LAST_RANK = 63
BACKLOG_PER_WRITE = 4
OWED_WRITES, REMEMBERED_WRITES = 8, 24


@dataclass(eq=False)
class Copy:
    """One packet on its way to one port."""

    packet: Packet
    length: int
    tag: object
    entered: int
    port: "Port"
    queue: "Queue"
    request: Request | None = None
    sent: int = 0  # cells


@dataclass(eq=False)
class Queue:
    weight: int
    copies: deque = field(default_factory=deque)  # those that the port has not begun
    cells: int = 0  # of all that have yet to leave
    deficit: int = 0
    paused: bool = False


@dataclass(eq=False)
class Port:
    queues: list
    turn: int = -1  # the class that round robin is serving
    begun: deque = field(default_factory=deque)
    link_free_at: float = 0

    def asked_for(self):
        """The (copy, cell number)s that are requested or staged, in the order of their leaving."""
        return [(c, number) for c in self.begun for number in range(c.sent, c.request.granted)]


@dataclass(kw_only=True)
class SwitchModel(Model):
    ports: int
    classes: int = 1
    read_ahead: int = 1
    scheduler: str = "priority"
    weights: list | None = None
    queue_limit: int | None = None
    alpha: float | None = None
    link_bytes_per_slot: float | None = None
    reads_ahead: bool = False  # in this slot
    credits: list | None = None  # the writes that each unit is behind, times the live units

    def __post_init__(self):
        super().__post_init__()
        self.window_room *= self.read_ahead
        weights = self.weights or [1] * self.classes
        self.port = [Port([Queue(weight) for weight in weights]) for _ in range(self.ports)]

    def enqueue(self, length, ports, tag, traffic_class):
        """Store the packet once, and return the ports whose queues took it."""
        cells = self.cells_for(length)
        takers = [p for p in ports if self.admits(self.port[p].queues[traffic_class], cells)]
        evens = self.read_ahead > 1 and (self.memory, self.placement) == ("1rw", "uniform")
        if evens and len(takers) > 1 and cells <= self.capacity and not self.credits:
            self.credits = [0] * self.units
        urgency = traffic_class if self.scheduler == "priority" else 0
        if not takers or not (packet := self.write(length, len(takers), urgency)):
            return []
        for port in (self.port[number] for number in takers):
            queue = port.queues[traffic_class]
            queue.copies.append(Copy(packet, length, tag, self.slot, port, queue))
            queue.cells += cells
        return takers

    def admits(self, queue, cells):
        if self.queue_limit and queue.cells + cells > self.queue_limit:
            return False
        return not self.alpha or queue.cells < self.alpha * (self.capacity - self.held)

    def step(self):
        """Return the (port, tag, latency, lost) departures, the units read and those written."""
        self.reads_ahead = False
        for port in self.port:
            self.ask(port)
        live = [unit for unit in range(self.units) if unit not in self.failed]
        self.owed = self.furthest_behind(live) if self.credits else frozenset()
        _, read, written = super().step()
        for unit in live if self.credits else ():
            credit = self.credits[unit] + len(written) - len(live) * (unit in written)
            most = REMEMBERED_WRITES * len(live)
            self.credits[unit] = max(-most, min(most, credit))
        departures = [
            (number, copy.tag, self.slot - copy.entered, copy.request.lost)
            for number, port in enumerate(self.port)
            if (copy := self.send(port, self.slot - 1))
        ]
        return departures, read, written

    # ---- Asking ----

    def ask(self, port):
        """A port finishes asking for one packet before it chooses the next."""
        while len(port.asked_for()) < self.read_ahead:
            last = port.begun[-1].request if port.begun else None
            if not last or last.granted == len(last.packet.cells) or last not in self.requests:
                if not (copy := self.choose(port)):
                    return
                last = copy.request = self.request(copy.packet, copy)
                last.granted = 0
                port.begun.append(copy)
            last.granted += 1

    def choose(self, port):
        backlogged = [queue for queue in port.queues if queue.copies and not queue.paused]
        if self.classes == 1:
            return backlogged[0].copies.popleft() if backlogged else None
        if self.scheduler == "drr":
            readable = [queue for queue in backlogged if queue.copies[0].entered < self.slot]
            return self.next_in_turn(port, readable) if readable else None
        # To begin a packet that is still being written would keep a more urgent one waiting.
        written = (q for q in backlogged if q.copies[0].packet.cells[-1].units is not None)
        return next((queue.copies.popleft() for queue in written), None)

    def next_in_turn(self, port, active):
        """Deficit round robin (Shreedhar and Varghese): each visit adds a quantum to the deficit,
        and the queue sends while that covers its first packet. An empty queue saves nothing."""
        queue = port.queues[port.turn]
        while queue not in active or queue.deficit < max(1, queue.copies[0].length):
            port.turn = (port.turn + 1) % self.classes
            queue = port.queues[port.turn]
            if queue in active:
                queue.deficit += QUANTUM_BYTES * queue.weight
        copy = queue.copies.popleft()
        queue.deficit = queue.deficit - max(1, copy.length) if queue.copies else 0
        return copy

    # ---- Reading ahead ----

    def slots_until_needed(self, read):
        request, cell = read
        port = request.tag.port
        link_busy = max(0, int(port.link_free_at) - self.slot)
        return min(LAST_RANK, link_busy + port.asked_for().index((request.tag, cell.number)))

    def furthest_behind(self, live):
        """Under multicast, units that reading ahead has kept from the writes are owed one."""
        behind = [unit for unit in live if self.credits[unit] >= OWED_WRITES * len(live)]
        behind.sort(key=lambda unit: -self.credits[unit])
        return frozenset(behind[: self.pressing * self.width])

    def rank_reads(self):
        reads = sorted(self.window, key=self.slots_until_needed)
        due = [read for read in reads if not self.slots_until_needed(read)]
        return due, reads[len(due) :]

    def plan(self, due, early, forced):
        """The due reads are planned alone. The others join, soonest first, where they fit."""
        plan = super().plan(due, early, forced)
        first = {due[0]: plan[due[0]]} if forced else {}
        due_count = len(self.options(due[len(first) :], first))
        early_count = len(self.options(early, first))
        self.reads_ahead = early_count > 0 and len(plan) == len(first) + due_count
        most = self.most_reads(len(first), due_count, early_count)
        granted = self.arbitrate(due[len(first) :] + early, first, due_count)
        for read in early:
            fitting = self.options([read], plan) if granted is None else granted
            if len(plan) < most and (units := fitting.get(read)):
                plan[read] = units[: self.k]
        return plan

    def arbitrate(self, reads, first, due_count):
        """An arbiter has no time for more rounds, so early reads take part in the same two."""
        if self.planner is not arbiter:
            return None
        options = self.options(reads, first)
        granted = arbiter(list(options.values()), self.k, due=due_count)
        return {read: granted.get(position) for position, read in enumerate(options)}

    def most_reads(self, forced, due, early):
        """Where reads and writes share ports, reading ahead must leave the writes theirs."""
        if self.memory == "1r1w":
            return forced + due + early
        units, k, width = self.units - len(self.failed), self.k, max(self.width, self.k)
        kept_writes = min(self.pressing // BACKLOG_PER_WRITE, units // (k + width))
        most = min(forced + due + early, (units - kept_writes * width) // k)
        if self.blocks:  # any read may spoil a block, so the writes go first
            return forced + due if most * k + self.pressing * width > units else most
        # A few reads fewer may leave no odd ports, if there are writes to take them all.
        fewer = range(most - 1, max(0, most - width, due - 1), -1)
        usable = [reads for reads in fewer if (units - reads * k) // width <= self.pressing]
        return min([most, *usable], key=lambda reads: (units - reads * k) % width)

    @property
    def well_stocked(self):
        """Reads that are ahead of their ports do not set the pace, however much is stored."""
        return super().well_stocked and not self.reads_ahead

    # ---- Sending ----

    def send(self, port, slot):
        """Send a cell if one is staged and the link is free. Return the copy that this ends."""
        if not port.begun or int(port.link_free_at) > slot:
            return None
        copy = port.begun[0]
        cells, request = len(copy.packet.cells), copy.request
        if request.lost and request not in self.requests:
            port.link_free_at = slot + 1
        elif not request.lost and copy.sent in request.read:
            copy.sent += 1
            port.link_free_at = max(port.link_free_at, slot) + self.cell_time(copy.length, cells)
            if copy.sent < cells:
                return None
        else:
            return None
        copy.queue.cells -= cells
        return port.begun.popleft()

    def cell_time(self, length, cells):
        """In slots. A packet's cells share its time on the link evenly."""
        if not self.link_bytes_per_slot:
            return 1
        wire_bytes = max(length, SHORTEST_FRAME) + FCS + PREAMBLE_AND_GAP
        return max(1, wire_bytes / (self.link_bytes_per_slot * cells))
