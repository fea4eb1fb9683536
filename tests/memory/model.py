"""The buffer's slot in plain Python: the specification that the C buffer is held to.

It tracks where chunks are, not their bytes, and covers banks whose words do not run out.
"""

from dataclasses import dataclass, field

PATIENCE = 8
SPREAD_SLOTS = 8
STOCK_SLOTS, STOCK_PACKETS = 32, 4
MASK = 2**64 - 1


class SplitMix64:
    def __init__(self, seed):
        self.state = seed

    def below(self, bound):
        self.state = mixed = (self.state + 0x9E3779B97F4A7C15) & MASK
        mixed = ((mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9) & MASK
        mixed = ((mixed ^ mixed >> 27) * 0x94D049BB133111EB) & MASK
        return ((mixed ^ mixed >> 31) >> 32) * bound >> 32


def oldest_first(sets, k):
    taken, reads = set(), {}
    for position, units in enumerate(sets):
        free = [unit for unit in units if unit not in taken]
        if len(free) >= k:
            reads[position] = free[:k]
            taken.update(free[:k])
    return reads


def arbiter(sets, k, scheme="mds", due=None):
    """Two rounds, in each of which every unit goes to the oldest cell that asks for it.

    The cells from position `due` on could be read early, and give way to the due ones.
    """
    due = len(sets) if due is None else due
    # Under replication a cell needs one copy of each chunk, and asks for each chunk apart.
    parts, need = (1, k) if scheme == "mds" else (k, 1)
    cells = {at: [units[part::parts] for part in range(parts)] for at, units in enumerate(sets)}
    wants = [(at, units) for at, cell in cells.items() for units in cell if len(sets[at]) >= k]

    def grant(asks):
        return {unit: at for at, unit in sorted(asks, reverse=True)}

    def won(grants, at, units):
        return [unit for unit in units if grants.get(unit) == at]

    first = grant((at, unit) for at, units in wants for unit in units[:need])
    short = [(at, units) for at, units in wants if len(won(first, at, units)) < need]
    second = grant((at, unit) for at, units in short for unit in units[need:])
    overruled = {unit: at for unit, at in second.items() if at < due <= first.get(unit, due)}
    grants = second | first | overruled
    reads = {
        at: [u for us in cell for u in won(grants, at, us)[:need]] for at, cell in cells.items()
    }
    return {at: units for at, units in reads.items() if len(units) == k}


@dataclass(eq=False)
class Cell:
    number: int  # in its packet
    urgency: int
    units: list | None = None  # in chunk order; None while it waits to be written
    block: list | None = None


@dataclass(eq=False)
class Packet:
    cells: list
    holders: int  # the last to let go frees it


@dataclass(eq=False)
class Request:
    packet: Packet
    tag: object
    asked_at: int
    granted: int  # so many of its cells may enter the window
    queued: list  # cells that have not entered it yet
    read: set = field(default_factory=set)  # the numbers of those that have been read
    lost: bool = False


@dataclass(kw_only=True)
class Model:
    units: int
    n: int
    k: int
    placement: str = "uniform"
    memory: str = "1rw"
    parity: str = "fixed"
    cell_bytes: int = 2048
    capacity: int
    seed: int
    planner: object = oldest_first
    slot: int = 0
    held: int = 0  # cells
    longest_packet: int = 0
    read_wait: int = 0
    write_wait: int = 0
    waiting: list = field(default_factory=list)
    requests: list = field(default_factory=list)
    window: list = field(default_factory=list)  # of (request, cell)
    failed: set = field(default_factory=set)
    owed: frozenset = frozenset()  # units that a switch keeps for this slot's writes

    def __post_init__(self):
        self.random = SplitMix64(self.seed)
        self.window_room = max(64, self.units)
        self.adaptive = self.parity == "adaptive" and self.n > self.k
        starts = {
            "uniform": [],
            "consecutive": range(self.units - self.n + 1),
            "blocks": range(0, self.units, self.n),
            "cyclic": range(self.units),
        }[self.placement]
        self.blocks = [[(start + i) % self.units for i in range(self.n)] for start in starts]

    def cells_for(self, length):
        return max(1, -(-length // self.cell_bytes))

    def write(self, length, holders=1, urgency=0):
        """Return the packet, or None if there is no room."""
        cells = [Cell(number, urgency) for number in range(self.cells_for(length))]
        if self.held + len(cells) > self.capacity:
            return None
        self.held += len(cells)
        self.longest_packet = max(self.longest_packet, len(cells))
        self.waiting = sorted(self.waiting + cells, key=lambda cell: cell.urgency)
        return Packet(cells, holders)

    def request(self, packet, tag, keep=False):
        packet.holders += keep
        self.requests.append(Request(packet, tag, self.slot, len(packet.cells), list(packet.cells)))
        return self.requests[-1]

    def let_go(self, packet):
        packet.holders -= 1
        if not packet.holders:
            self.held -= len(packet.cells)
            self.waiting = [cell for cell in self.waiting if cell not in packet.cells]

    def live(self, cell):
        return [unit for unit in cell.units or [] if unit not in self.failed]

    def step(self):
        """Return the slot's (tag, latency, lost) answers, the units read and those written."""
        self.fill_window()
        due, early = self.rank_reads()
        forced = due and self.read_wait >= PATIENCE and len(self.live(due[0][1])) >= self.k
        left_to_writes = self.memory == "1rw" and self.write_wait >= PATIENCE and not forced
        plan = {} if left_to_writes else self.plan(due, early, forced)
        read = {unit for units in plan.values() for unit in units}
        answers = self.retire(plan)
        self.read_wait = self.read_wait + 1 if due and due[0] in self.window else 0

        busy = self.failed | (read if self.memory == "1rw" else set())
        written = self.place(set(range(self.units)) - busy)
        passed_over = self.waiting and not written and not left_to_writes
        self.write_wait = self.write_wait + 1 if passed_over else 0
        self.slot += 1
        return answers, read, written

    # ---- Reads ----

    def fill_window(self):
        for request in self.requests:
            for cell in list(request.queued):
                if cell.units is None or cell.number >= request.granted:
                    break
                if len(self.window) == self.window_room:
                    return
                self.window.append((request, request.queued.pop(0)))

    def rank_reads(self):
        """Return the reads that are due, and those that could come early. Only a switch has any."""
        return list(self.window), []

    def plan(self, due, early, forced):
        """Return {read: units}."""
        plan = {due[0]: self.live(due[0][1])[: self.k]} if forced else {}
        options = self.options(due[len(plan) :], plan)
        reads, chosen = list(options), self.planner(list(options.values()), self.k)
        return plan | {reads[position]: units for position, units in chosen.items()}

    def options(self, reads, plan):
        """Return {read: units} for the reads that still fit beside the plan."""
        taken = {unit for units in plan.values() for unit in units} | self.owed
        free = {read: [u for u in self.live(read[1]) if u not in taken] for read in reads}
        return {read: units for read, units in free.items() if len(units) >= self.k}

    def retire(self, plan):
        answers = []
        for request, cell in list(self.window):
            if len(self.live(cell)) < self.k:
                request.lost, request.queued = True, []
            if (request, cell) in plan:
                request.read.add(cell.number)
            elif not request.lost:
                continue
            self.window.remove((request, cell))
            if not request.queued and all(other is not request for other, _ in self.window):
                self.requests.remove(request)
                self.let_go(request.packet)
                answers.append((request.tag, self.slot + 1 - request.asked_at, request.lost))
        return answers

    # ---- Writes ----

    @property
    def width(self):
        """The chunks that a cell must have, as far as failed units leave room for them."""
        widest = max(len(set(block) - self.failed) for block in self.blocks or [range(self.units)])
        return min(widest, self.k if self.adaptive else self.n)

    def place(self, free):
        """Cells go in turns, and after each turn they share the spare ports for parity."""
        width, offered = self.width, set(free)
        while self.waiting and width < self.k:
            self.waiting.pop(0).units = []
        turn = self.first_turn(len(free))
        while turn and self.waiting:
            placed = []
            while len(placed) < turn and self.waiting and self.fit(self.waiting[0], free, width):
                placed.append(self.waiting.pop(0))
            for cell in placed * (self.n - width if self.adaptive else 0):
                if free & set(cell.block):
                    cell.units += self.take(free, cell, 1)
            turn = 1 if len(placed) == turn else 0
        return offered - free

    @property
    def in_bursts(self):
        """A long packet is a burst of cells. Written at once, some would get no spare parity."""
        return self.adaptive and any(cell.number for cell in self.waiting)

    @property
    def pressing(self):
        """The waiting cells that should go in this slot: all, or of a burst an even share."""
        spread = min(SPREAD_SLOTS, self.capacity // 4 // (self.units // self.k) + 1)
        return -(-len(self.waiting) // (spread if self.in_bursts else 1))

    @property
    def well_stocked(self):
        """With this much stored, the reads set the pace, and parity is worth more than haste."""
        slots = STOCK_SLOTS + STOCK_PACKETS * self.longest_packet
        enough = min(self.units // self.k * slots, self.capacity // 2)
        stored = self.held - len(self.waiting)
        short_line = self.pressing <= 2 * (self.units // self.k) + self.longest_packet
        return stored >= enough + len(self.waiting) and short_line

    def first_turn(self, ports):
        """One more cell goes for each packet, as far as all can have a spare chunk."""
        covered = ports // (self.width + 1)
        if not self.adaptive or (self.pressing > covered and not self.well_stocked):
            return self.pressing
        packets = sum(not cell.number for cell in self.waiting)
        return max(1, min(self.pressing + packets, covered))

    def fit(self, cell, free, width):
        """Give the cell `width` free units of one block, if any block has so many."""
        fitting = [b for b in self.blocks or [range(self.units)] if len(free & set(b)) >= width]
        if fitting:
            cell.block = fitting[self.random.below(len(fitting))] if self.blocks else fitting[0]
            owed = free & self.owed
            others = self.take(free - owed, cell, width - len(owed)) if len(owed) < width else []
            cell.units = self.take(owed, cell, width - len(others)) + others
            free.difference_update(cell.units)
        return bool(fitting)

    def take(self, free, cell, count):
        units = (
            [u for u in cell.block if u in free][:count] if self.blocks else self.draw(free, count)
        )
        free.difference_update(units)
        return units

    def draw(self, free, count):
        free, chosen = sorted(free), []
        for _ in range(count):
            pick = self.random.below(len(free))
            chosen.append(free[pick])
            free[pick] = free[-1]
            free.pop()
        return chosen
