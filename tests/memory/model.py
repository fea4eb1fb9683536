"""The buffer's slot in plain Python: the specification that the C buffer is held to.

It tracks where chunks are, not their bytes, and covers banks whose words do not run out.
"""

from dataclasses import dataclass, field

PATIENCE = 8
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


@dataclass(eq=False)
class Cell:
    units: list | None = None  # in chunk order; None while it waits to be written
    block: list | None = None


@dataclass(eq=False)
class Request:
    tag: object
    asked_at: int
    queued: list  # cells that have not entered the window yet
    lost: bool = False


@dataclass
class Model:
    units: int
    n: int
    k: int
    placement: str
    memory: str
    parity: str
    cell_bytes: int
    seed: int
    planner: object = oldest_first
    slot: int = 0
    read_wait: int = 0
    write_wait: int = 0
    waiting: list = field(default_factory=list)
    requests: list = field(default_factory=list)
    window: list = field(default_factory=list)  # of (request, cell)
    failed: set = field(default_factory=set)

    def __post_init__(self):
        self.random = SplitMix64(self.seed)
        starts = {
            "uniform": [],
            "consecutive": range(self.units - self.n + 1),
            "blocks": range(0, self.units, self.n),
            "cyclic": range(self.units),
        }[self.placement]
        self.blocks = [[(start + i) % self.units for i in range(self.n)] for start in starts]

    def write(self, length):
        cells = [Cell() for _ in range(max(1, -(-length // self.cell_bytes)))]
        self.waiting += cells
        return cells

    def request(self, cells, tag):
        self.requests.append(Request(tag, self.slot, list(cells)))

    def live(self, cell):
        return [unit for unit in cell.units or [] if unit not in self.failed]

    def step(self):
        """Return the slot's (tag, latency, lost) answers, the units read and those written."""
        self.fill_window()
        forced = self.read_wait >= PATIENCE and len(self.live(self.window[0][1])) >= self.k
        left_to_writes = self.memory == "1rw" and self.write_wait >= PATIENCE and not forced
        plan = {} if left_to_writes else self.plan(forced)
        read = {unit for units in plan.values() for unit in units}
        self.read_wait = self.read_wait + 1 if self.window else 0
        answers = self.retire(plan)

        busy = self.failed | (read if self.memory == "1rw" else set())
        written = self.place(set(range(self.units)) - busy)
        passed_over = self.waiting and not written and not left_to_writes
        self.write_wait = self.write_wait + 1 if passed_over else 0
        self.slot += 1
        return answers, read, written

    def fill_window(self):
        for request in self.requests:
            while request.queued and request.queued[0].units is not None:
                if len(self.window) == max(64, self.units):
                    return
                self.window.append((request, request.queued.pop(0)))

    def plan(self, forced):
        """Return {place in the window: units}."""
        plan = {0: self.live(self.window[0][1])[: self.k]} if forced else {}
        sets = {
            place: [unit for unit in self.live(cell) if unit not in plan.get(0, [])]
            for place, (_, cell) in enumerate(self.window)
            if place not in plan
        }
        places = [place for place, units in sets.items() if len(units) >= self.k]
        reads = self.planner([sets[place] for place in places], self.k)
        return plan | {places[position]: units for position, units in reads.items()}

    def retire(self, plan):
        answers, before = [], list(self.window)
        for place, (request, cell) in enumerate(before):
            if len(self.live(cell)) < self.k:
                request.lost, request.queued = True, []
            if place not in plan and not request.lost:
                continue
            self.window.remove((request, cell))
            self.read_wait *= place > 0
            if not request.queued and all(other is not request for other, _ in self.window):
                self.requests.remove(request)
                answers.append((request.tag, self.slot + 1 - request.asked_at, request.lost))
        return answers

    def draw(self, free, count):
        free, chosen = sorted(free), []
        for _ in range(count):
            pick = self.random.below(len(free))
            chosen.append(free[pick])
            free[pick] = free[-1]
            free.pop()
        return chosen

    def place(self, free):
        choices = self.blocks or [range(self.units)]
        widest = max(len(set(block) - self.failed) for block in choices)
        width = min(widest, self.n if self.parity == "fixed" else self.k)
        placed = []
        while self.waiting and width < self.k:
            self.waiting.pop(0).units = []
        while self.waiting and (fitting := [b for b in choices if len(free & set(b)) >= width]):
            cell = self.waiting.pop(0)
            cell.block = fitting[self.random.below(len(fitting))] if self.blocks else fitting[0]
            cell.units = self.take(free, cell, width)
            placed.append(cell)
        for _ in range(self.n - width if self.parity == "adaptive" else 0):
            for cell in placed:
                if free & set(cell.block):
                    cell.units += self.take(free, cell, 1)
        return {unit for cell in placed for unit in cell.units}

    def take(self, free, cell, count):
        units = (
            [u for u in cell.block if u in free][:count] if self.blocks else self.draw(free, count)
        )
        free.difference_update(units)
        return units
