"""Which family wins where, in sentences."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from codedswitch.studies.comparison._compare import URGENT_CLASSES
from codedswitch.studies.comparison._judging import (
    Duel,
    Standing,
    against,
    at_saturation,
    coding_pays,
    has_real_rival,
    on_urgency,
)
from codedswitch.studies.comparison._measurements import MARGINS, Measurements, Point
from codedswitch.studies.comparison._schemes import FAMILIES, failed_units, label
from codedswitch.studies.comparison._wins import CONDITIONS, Win, wins
from codedswitch.studies.trials._intervals import Estimate

_ANSWERS = {
    True: "Coding raises throughput here",
    False: "Coding does not raise throughput here",
    None: "These runs cannot tell whether coding raises throughput",
}
_URGENT = "urgent_latency_mean"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _names(families: Sequence[str]) -> str:
    return listed([FAMILIES[name] for name in families])


def _figure(measured: Measurements, point: Point, measure: str = "cells_per_slot") -> str:
    outcome = measured.outcomes[point]
    return f"{outcome.mean(measure):.2f}" + ("" if outcome.settled else " (unsettled)")


def _difference(found: Standing, change: Estimate, measure: str = "cells_per_slot") -> str:
    low, high = (f"{end:.1%}" for end in sorted((abs(change.low), abs(change.high))))
    amount = f"{abs(change.mean):.1%}" + ("" if low == high else f" ({low} to {high})")
    wording = {
        "above": f"{amount} more",
        "below": f"{amount} less",
        "tie": f"a tie within {MARGINS[measure]:.0%}",
        "open": f"a difference of {change.low:+.1%} to {change.high:+.1%}",
    }
    return wording[found]


def _rounding(measured: Measurements, found: Duel, measure: str) -> str:
    if found.rounded_up is None:
        return ""
    units = measured.settings[found.theirs.scheme].units
    return (
        f" But that rival has {units} units in place of {measured.bandwidth:.2f}, and on"
        f" {units + 1} it reaches {_figure(measured, found.rounded_up, measure)}, so rounding may"
        " be the cause: choose a number of units that k divides."
    )


def _throughputs(measured: Measurements, found: Duel) -> str:
    ours, theirs = found.ours, found.theirs
    return (
        f"{label(ours.scheme)} carries {_figure(measured, ours)} cells a slot, against"
        f" {_figure(measured, theirs)} for {label(theirs.scheme)}:"
        f" {_difference(found.standing, found.change)}."
        + _rounding(measured, found, "cells_per_slot")
    )


def _fate(measured: Measurements, win: Win) -> str:
    verbs = {False: "is gone", None: "is undecided", True: "holds"}
    places: dict[bool | None, list[str]] = {}
    for condition, again in measured.rechecks.items():
        place = CONDITIONS[condition] + " (unsettled)" * (not win.is_settled(again))
        places.setdefault(win.holds(again), []).append(place)
    return ", and ".join(f"{verbs[found]} {listed(where)}" for found, where in places.items())


def _wins_left(measured: Measurements) -> Iterator[str]:
    if not (measured.rechecks and (found := wins(measured))):
        return
    left = [
        win.title + " (unsettled)" * (not all(map(win.is_settled, measured.rechecks.values())))
        for win in found
        if win.is_left(measured)
    ]
    both = f"both {listed(list(CONDITIONS.values()))}"
    sentence = f"Wins left {both}: {listed(left)}." if left else f"No win is left {both}."
    if any(win.measure == "latency_mean" and win.is_left(measured) for win in found):
        depth = measured.read_ahead
        sentence += f" A win at a load is with read-ahead {depth}, and more may undo it."
    if undecided := [win.title for win in found if win.is_left(measured) is None]:
        sentence += f" Undecided: {listed(undecided)}."
    yield sentence


def _headline(measured: Measurements) -> str:
    if found := at_saturation(measured, "mds", "uncoded"):
        answer = _ANSWERS[coding_pays(measured)]
        where = f"At saturation with read-ahead {measured.read_ahead}"
        sentence = f"{answer}. {where}, {_throughputs(measured, found)}"
        if found.wins and not has_real_rival(measured):
            sentence += " But the whole-cell designs, which are the real rivals, were left out."
        elif found.wins and measured.rechecks:
            sentence += f" That win {_fate(measured, wins(measured)[0])}."
        return sentence
    if "uncoded" in measured.families:
        cause = "no MDS design is left in"
        if all(settings.k == 1 for settings in measured.settings.values()):
            cause = "with k=1 a code can only make copies"
    elif measured.survive:
        cause = f"no uncoded design survives {failed_units(measured.survive)}"
    else:
        cause = "no uncoded design is left in"
    top = max(map(measured.best, measured.families), key=lambda at: measured.outcomes[at].mean())
    return (
        f"There is no verdict on coding against none: {cause}. At saturation {label(top.scheme)}"
        f" carries the most, {_figure(measured, top)} cells a slot."
    )


def _about_copies(measured: Measurements) -> Iterator[str]:
    for family, rival in ("mds", "copies"), ("copies", "uncoded"):
        if found := at_saturation(measured, family, rival):
            title = f"{FAMILIES[family]} against {FAMILIES[rival]}"
            yield f"{title[0].upper()}{title[1:]}: {_throughputs(measured, found)}"


def _drawing_level(measured: Measurements) -> Iterator[str]:
    if not {"uncoded", "mds"} <= set(measured.families):
        return
    level = measured.level_point()
    point = level or measured.best("uncoded", measured.depths("uncoded")[-1])
    rate, depth = _figure(measured, point), point.read_ahead
    carried = f"{label(point.scheme)} carries {rate}"
    if level is None:
        yield f"Uncoded does not draw level even with read-ahead {depth}: {carried}."
    elif measured.outcomes[point].mean() < measured.level_rate:
        loads = (at for at in measured.shown if at[:2] == point[:2] and at.probe != "urgent")
        highest = max(loads, key=lambda at: measured.outcomes[at].mean())
        yield (
            f"Uncoded draws level with read-ahead {depth}, while its queues stay short:"
            f" {label(point.scheme)} then carries"
            f" {_figure(measured, highest)}, but only {rate} at saturation."
        )
    elif depth == 1:
        yield "Uncoded needs no read-ahead to draw level."
    else:
        yield f"Uncoded draws level with read-ahead {depth}, at which {carried}."


def urgent_traffic(measured: Measurements) -> str:
    """Say what the urgent latency was measured on."""
    own = measured.workload.class_count > 1
    packets = (
        "in the most urgent class" if own else f"if {URGENT_CLASSES[0]}% of packets are urgent"
    )
    return f"at load {measured.urgent_load:g}, {packets}"


def _urgency(measured: Measurements) -> Iterator[str]:
    rival = "uncoded" if "uncoded" in measured.families else "copies"
    if found := on_urgency(measured, "mds", rival):
        ours, theirs = (
            f"{_figure(measured, at, _URGENT)} slots for {label(at.scheme)}"
            f" with read-ahead {at.read_ahead}"
            for at in (found.ours, found.theirs)
        )
        yield (
            f"Urgent latency {urgent_traffic(measured)}, is at best {ours}, against {theirs}:"
            f" {_difference(found.standing, found.change, _URGENT)}."
            + _rounding(measured, found, _URGENT)
        )


def _leaders(measured: Measurements, points: Mapping[str, Point], measure: str) -> str:
    """Say which family is best, or which cannot be told from the best."""
    best = measured.leader(points.values(), measure)
    assert best is not None
    standings = {name: against(measured, at, best, measure)[0] for name, at in points.items()}
    level = [name for name in points if standings[name] in ("tie", "open")]
    prize = "the lowest latency" if measure == "latency_mean" else "the highest throughput"
    if len(level) == 1:
        return f"{prize} is that of {_names(level)}"
    who = "all families" if len(level) == len(FAMILIES) else _names(level)
    if "open" in standings.values():
        return f"{who} are too close to call for {prize}"
    return f"{who} tie within {MARGINS[measure]:.0%} for {prize}"


def _at_load(measured: Measurements, load: float) -> str:
    points = {family: measured.best_at(family, load) for family in measured.families}
    coping = {family: at for family, at in points.items() if measured.keeps_up(at)}
    if not coping:
        finding = f"no family keeps up, and {_leaders(measured, points, 'cells_per_slot')}"
    elif len(coping) == 1:
        finding = f"only {_names(list(coping))} can keep up"
    else:
        finding = _leaders(measured, coping, "latency_mean")
        if behind := [family for family in points if family not in coping]:
            finding += f"; {_names(behind)} cannot keep up"
    settled = all(measured.outcomes[at].settled for at in points.values())
    return finding if settled else f"{finding} (unsettled)"


def _by_load(measured: Measurements) -> Iterator[str]:
    for finding, group in itertools.groupby(measured.loads, lambda at: _at_load(measured, at)):
        first, *rest = group
        where = f"loads {first:g} to {rest[-1]:g}" if rest else f"load {first:g}"
        yield f"At {where}, {finding}."


def verdict(measured: Measurements) -> list[str]:
    """The answer first. Every sentence sets the best of one family against the best of another."""
    if len(measured.families) == 1:
        return [_headline(measured)]
    parts = (_drawing_level, _about_copies, _urgency, _by_load, _wins_left)
    return [_headline(measured), *(sentence for part in parts for sentence in part(measured))]
