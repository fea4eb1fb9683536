"""The evidence in sentences, for the terminal and the page."""

import os
from collections.abc import Iterator

from codedswitch._base.policies import name_of, names_code
from codedswitch._io.text import input_name
from codedswitch._io.words import counted, named_units, significant
from codedswitch.studies.reports._tables import Prose
from codedswitch.studies.trials._keeping_up import HEADROOM, MAX_DROP_SHARE
from codedswitch.studies.validation._chunks import Choices, Damage
from codedswitch.studies.validation._evidence import Evidence
from codedswitch.studies.validation._moments import is_promised
from codedswitch.studies.validation._rates import Rate, Rates
from codedswitch.studies.validation._report import counterexample_command
from codedswitch.studies.validation._sets import count_sets
from codedswitch.studies.validation._settings import OF_RUN, Question
from codedswitch.switch._interface import describe_code, describe_memory

TITLES = {
    "moments": "every moment",
    "sets": "every set",
    "choices": "any chunks",
    "damage": "damage",
}
_LABEL_WIDTH = 14


def _failed_units(found: Evidence, count: int) -> str:
    return counted(count, "more failed unit" if found.question.given_units else "failed unit")


def _passed(found: Evidence) -> str:
    question, total = found.question, count_sets(found.question)
    which = "other " * bool(question.given_units)
    units = f"any {question.survive} of the {len(question.other_units)} {which}units"
    claim = f"no packet is lost when {units} fail{'s' * (question.survive == 1)}, at any moment."
    if len(found.sets) < total:
        claim += (
            f" Only a seeded sample of {len(found.sets):,} of {counted(total, 'set')} was tried."
        )
    if found.moments.sampled:
        claim += " Only a seeded sample of the units and slots of earlier failures was tried."
    return claim


def _failed(found: Evidence) -> str:
    broken, survive = found.moments.broken, found.question.survive
    if broken and broken.losses:
        when = (
            f"with {named_units(sorted(broken.history))} failing" if broken.history else "as it is"
        )
        verb = "loses or corrupts" if broken.report["packets"]["corrupt"] else "loses"
        return f"the traffic {verb} {counted(broken.losses, 'packet')} {when}."
    if broken and broken.weakest and broken.weakest.failures <= survive:
        fewest = broken.weakest.failures
        asked = f", where the design is to survive {survive}" if fewest < survive else ""
        return f"{_failed_units(found, fewest)} can lose a packet{asked}."
    if not found.question.design.checksum:
        return "with no checksum, a flipped bit comes out as wrong bytes."
    return "the parity should suffice, but packets did not come back. This is a bug in codedswitch."


def _untested(found: Evidence) -> str:
    packets = found.moments.first.report["packets"]
    if not found.sets:
        cause = "every packet was dropped" if packets["offered"] else "there were no packets"
        return f"{cause}, so no fault could be tried."
    if found.moments.refusal:
        return f"after a failure the traffic cannot go on: {found.moments.refusal}."
    if found.checks()["sets"] == "untested":
        return f"{counted(len(found.idle_sets), 'set')} of units could not be made to hold a cell."
    return "the packets have no bytes, so none could be damaged."


def headline(found: Evidence) -> str:
    reasons = {"pass": _passed, "fail": _failed, "untested": _untested}
    return f"{found.verdict.upper()}: {reasons[found.verdict](found)}"


def subject(found: Evidence) -> Iterator[tuple[str, str]]:
    question, packets = found.question, found.moments.first.report["packets"]
    name = ", ".join(map(input_name, question.source.paths)) or question.source.packet_table
    name = name or "built-in frames"
    copies = ", counting each copy" * (question.setup.workload.fan_out > 1)
    yield "traffic", f"{name}: {counted(packets['offered'], 'packet')}{copies}"
    yield "memory", describe_memory(question.config)
    yield "code", describe_code(question.config, question.design.survives)


def _moments(found: Evidence) -> str:
    moments = found.moments
    text = f"{counted(sum(moments.first.cells.values()), 'cell')} checked"
    if moments.histories:
        runs = f" in {moments.histories:,} runs" * (moments.histories > 1)
        text += f", and again{runs} after a failure"
    if (cell := (moments.broken or moments.first).weakest) is None:
        return text
    if cell.failures > found.question.survive:
        return f"{text}; the weakest cell survives {_failed_units(found, cell.failures - 1)}"
    then = " then" * (cell.failures > len(cell.units))
    return f"{text}; one is lost with {named_units(cell.units)}{then} failing at slot {cell.slot:,}"


def _sets(found: Evidence) -> str:
    sets = f"{len(found.sets):,} of {counted(count_sets(found.question), 'set')} of units tried"
    destroyed = f"{counted(found.total('destroyed_chunks'), 'chunk')} destroyed"
    rebuilt = f"{counted(found.total('rebuilt_cells'), 'cell')} rebuilt"
    losing = sum(bool(outcome.lost) for outcome in found.sets)
    lost = (
        f"{counted(found.total('lost'), 'packet')} lost"
        + f" by {counted(losing, 'set')}" * bool(losing)
    )
    corrupt = f", {found.total('corrupt'):,} corrupt" * bool(found.total("corrupt"))
    return f"{sets}: {destroyed}, {rebuilt}, {lost}{corrupt}"


def _choices(choices: Choices, k: int) -> str:
    ways = f"{choices['tried']:,} of {counted(choices['total'], 'choice')} of {counted(k, 'chunk')}"
    decoded = f"{counted(choices['cells'], 'cell')} decoded from {ways}, {choices['wrong']:,} wrong"
    if not choices["galois_cells"]:
        return decoded
    if differing := choices["galois_wrong"]:
        return f"{decoded}; galois gives other chunks for {differing}"
    return f"{decoded}; galois agrees"


def _damage(damage: Damage) -> str:
    within = "{repaired:,} of {within:,} cells with flipped bits repaired"
    if damage["caught"] < damage["within"]:
        within += ", {caught:,} noticed"
    beyond = "{reported_lost:,} of {beyond:,} damaged beyond repair were reported lost"
    wrong = "; wrong bytes came out of {wrong:,}" * bool(damage["wrong"])
    return f"{within if damage['within'] else 'no parity to repair with'}; {beyond}{wrong}".format(
        **damage
    )


def checks(found: Evidence) -> Iterator[tuple[str, str, str]]:
    """Yield the title, verdict and findings of each check that was made."""
    texts = {
        "moments": _moments(found),
        "sets": found.sets and _sets(found),
        "choices": found.choices and _choices(found.choices, found.question.design.k),
        "damage": found.damage and _damage(found.damage),
    }
    for name, verdict in found.checks().items():
        yield TITLES[name], verdict, str(texts[name] or "nothing to try")


def _pace(rate: Rate) -> str:
    return "keeps up" if rate["keeps_up"] else "falls behind"


def rates(found: Rates) -> Iterator[tuple[str, str]]:
    before, after = found["before"], found["after"]
    worst = f"the worst of {counted(found['sets_timed'], 'set')} timed"
    most = f"at most {significant(before['most'])} cells/slot, and {significant(after['most'])}"
    yield "rate", f"{most} without {named_units(found['units'])}, {worst}"
    if found["load"] is not None:
        load = f"at its load of {significant(found['load'])} cells/slot the switch"
        if before["keeps_up"] == after["keeps_up"]:
            yield "", f"{load} {_pace(before)}, both before and after that failure"
        else:
            yield "", f"{load} {_pace(before)} before that failure, and {_pace(after)} after it"
        if any(not rate["keeps_up"] and rate["most"] >= found["load"] for rate in (before, after)):
            rule = f"{HEADROOM:.0%} to spare on every port, and under {MAX_DROP_SHARE:.0%} of drops"
            yield "", f"keeping up takes more than reaching the load: {rule}"


def notes(found: Evidence) -> Iterator[str]:
    question, run = found.question, found.moments.first.report
    if found.verdict == "pass" and not is_promised(question):
        yield "The design does not promise this. It holds for this traffic, load and seed only."
    if found.verdict == "fail" and not found.counterexample:
        yield "No single run was found that shows this failure."
    if late := sorted(set(question.given_units).difference(run["faults"]["failed_units"])):
        yield f"The traffic ended before {named_units(late)} could fail."
    if found.sets and run["packets"]["dropped"]:
        dropped = counted(run["packets"]["dropped"], "packet")
        yield f"Dropped on arrival for lack of room, and so not checked: {dropped}."
    if found.idle_sets and found.checks()["sets"] != "untested":
        yield f"The placement puts no chunk in {counted(len(found.idle_sets), 'set')} of units."
    if found.sets and not found.rates:
        yield "The rate could not be measured: at full load, the packets do not get through."
    if found.choices and not found.choices["galois_cells"]:
        yield "galois is not installed, so no independent codec checked the chunks."


def _stand_ins(question: Question) -> Iterator[str]:
    """What a command can only name: a pipe, a DataFrame, or a function that is in no file."""
    source = question.source
    if not all(map(os.path.isfile, filter(None, (*source.paths, source.packet_table)))):
        yield "packets"
    for name in ("solver", "placement"):
        if callable(policy := getattr(question.design, name)) and not names_code(name_of(policy)):
            yield name


def remedies(found: Evidence) -> Iterator[tuple[str, str]]:
    """Yield a sentence, and the command or the flags that go with it."""
    if (example := found.counterexample) and (command := counterexample_command(found)):
        verb, count = ("corrupts", example.corrupt) if example.corrupt else ("loses", example.lost)
        lacking = " and ".join(_stand_ins(example.question))
        given = f", once it is given the same {lacking}" * bool(lacking)
        yield f"The following run {verb} {counted(count, 'packet')}{given}:", command
    if found.nearest_pass:
        flags = (
            OF_RUN[name].flag_for(name) + ("" if value is True else f" {value}")
            for name, value in found.nearest_pass.items()
        )
        yield "The nearest setting that passes:", " ".join(flags)


def _row(label: str, text: str) -> str:
    return f"  {label:<{_LABEL_WIDTH}}{text}"


def summary(found: Evidence) -> Iterator[str]:
    yield headline(found)
    yield from (_row(*row) for row in subject(found))
    for title, verdict, text in checks(found):
        yield _row(title, text if verdict == "pass" else f"{verdict.upper()}: {text}")
    if found.rates:
        yield from (_row(*row) for row in rates(found.rates))
    yield from map(Prose, notes(found))
    for sentence, command in remedies(found):
        yield sentence
        yield f"  {command}"
