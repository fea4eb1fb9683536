"""Which scheme wins where, in sentences that claim no more than the seeds show."""

import itertools
import statistics
from collections.abc import Sequence
from typing import Literal

from codedswitch.studies._intervals import Estimate, mean_of_samples
from codedswitch.studies.comparison._compare import LABELS, Load, Measurements

# Smaller differences do not count, however sure. That also keeps chance from naming a winner
# somewhere among the many pairs that are tested. At saturation, a run of the default length can
# be nearly 2% above a very long one on every seed alike, which no interval shows.
MARGINS = {"cells_per_slot": 0.02, "latency_mean": 0.05}
MAX_DROP_SHARE = 0.01

Standing = Literal["above", "below", "tie", "open"]


def relative_change(values: Sequence[float], baseline: Sequence[float]) -> Estimate:
    """Paired by seed, since a seed gives both schemes the same arrivals."""
    differences = [value - base for value, base in zip(values, baseline, strict=True)]
    return mean_of_samples(differences).scaled(1 / statistics.fmean(baseline))


def standing(change: Estimate, margin: float) -> Standing:
    """A tie has to be shown as well: an interval too wide for any answer leaves it open."""
    if change.low > 0 and change.mean > margin:
        return "above"
    if change.high < 0 and change.mean < -margin:
        return "below"
    return "tie" if -margin <= change.low and change.high <= margin else "open"


def against(
    measured: Measurements, scheme: str, other: str, load: Load, measure: str = "cells_per_slot"
) -> tuple[Standing, Estimate]:
    change = relative_change(*(measured.values(name, load, measure) for name in (scheme, other)))
    return standing(change, MARGINS[measure]), change


def keeps_up(measured: Measurements, scheme: str, load: float) -> bool:
    """Drops alone would not tell: just past saturation a run can end before the buffer fills."""
    saturation = measured.estimate(scheme, None, "cells_per_slot").mean
    drops = measured.estimate(scheme, load, "drop_share").mean
    return load < saturation * (1 - MARGINS["cells_per_slot"]) and drops < MAX_DROP_SHARE


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _names(schemes: Sequence[str]) -> str:
    return _listed([LABELS[name] for name in schemes])


def _leaders(measured: Measurements, schemes: Sequence[str], load: Load, measure: str) -> str:
    """Say which scheme is best, or which cannot be told from the best."""
    lowest = measure == "latency_mean"
    means = {name: measured.estimate(name, load, measure).mean for name in schemes}
    best = (min if lowest else max)(schemes, key=means.__getitem__)
    standings = {name: against(measured, name, best, load, measure)[0] for name in schemes}
    level = [name for name in schemes if standings[name] in ("tie", "open")]
    prize = "the lowest latency" if lowest else "the highest throughput"
    if len(level) == 1:
        return f"{LABELS[best]} has {prize}"
    who = "all schemes" if len(level) == len(measured.schemes) > 2 else _names(level)
    if "open" in standings.values():
        return f"{who} are too close to call for {prize}"
    return f"{who} tie within {MARGINS[measure]:.0%} for {prize}"


def _headline(measured: Measurements) -> str:
    schemes = list(measured.schemes)
    top = max(measured.estimate(name, None, "cells_per_slot").mean for name in schemes)
    rate = f"{top:.2f} cells a slot"
    if len(schemes) == 1:
        return f"Only {_names(schemes)} can run with these settings. It saturates at {rate}."
    result = f"saturation {_leaders(measured, schemes, None, 'cells_per_slot')}, {rate}."
    coded = [name for name in ("fixed", "adaptive") if name in schemes]
    if "uncoded" not in schemes or not coded:
        return f"At {result}"
    standings = {against(measured, name, "uncoded", None)[0] for name in coded}
    if "above" in standings:
        return f"Coding raises throughput here: at {result}"
    if "open" in standings:
        return f"These runs cannot tell whether coding raises throughput: at {result}"
    return f"Coding does not raise throughput here: at {result}"


def _against_uncoded(measured: Measurements, scheme: str) -> str:
    found, change = against(measured, scheme, "uncoded", None)
    low, high = (f"{end:.1%}" for end in sorted((abs(change.low), abs(change.high))))
    amount = f"{abs(change.mean):.1%}" + ("" if low == high else f" ({low} to {high})")
    wording = {
        "above": f"gains {amount}",
        "below": f"loses {amount}",
        "tie": f"ties within {MARGINS['cells_per_slot']:.0%}",
        "open": f"is too close to call ({change.low:+.1%} to {change.high:+.1%})",
    }
    return f"{LABELS[scheme]} {wording[found]}"


def _at_load(measured: Measurements, load: float) -> str:
    schemes = list(measured.schemes)
    coping = [name for name in schemes if keeps_up(measured, name, load)]
    if not coping:
        return f"no scheme keeps up, and {_leaders(measured, schemes, load, 'cells_per_slot')}"
    if len(coping) == 1:
        return f"only {_names(coping)} keeps up"
    behind = [name for name in schemes if name not in coping]
    leaders = _leaders(measured, coping, load, "latency_mean")
    return f"{leaders}; {_names(behind)} cannot keep up" if behind else leaders


def verdict(measured: Measurements) -> list[str]:
    """The answer in one sentence, then the gains and losses, then each range of loads."""
    sentences = [_headline(measured)]
    if len(measured.schemes) == 1:
        return sentences
    if "uncoded" in measured.schemes:
        others = [_against_uncoded(measured, name) for name in list(measured.schemes)[1:]]
        sentences.append(f"Against uncoded at saturation, {_listed(others)}.")
    for finding, group in itertools.groupby(measured.loads, lambda at: _at_load(measured, at)):
        first, *rest = group
        where = f"loads {first:g} to {rest[-1]:g}" if rest else f"load {first:g}"
        sentences.append(f"At {where}, {finding}.")
    return sentences
