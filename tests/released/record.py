"""Records what a release offers and writes, in a new folder that is named by its version.

Add the release's new packages, commands and formats to the lists here, and let the release itself
run this: `/its/environment/bin/python -m tests.released.record`. The tests then find the folder.
0.1.0 is commit 36459dd, and 0.2.0 is 455cda5.
"""

import dataclasses
import gzip
import inspect
import json
import os
import pickle
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import codedswitch
from tests.released.surface import (
    CAPTURE,
    HERE,
    attributes,
    find,
    leaves,
    listed_values,
    options,
    parameters,
)

PACKAGES = "analysis cli codec errors memory planning studies switch switch.sim traffic".split()  # noqa: SIM905
INSTANCES = [
    "codec.ReferenceCodec()",
    "memory.PacketBuffer().bank",
    "switch.sim.CodedPort()",
    "switch.sim.CodedPacketSwitch()",
    "switch.sim.CodedPacketSwitch().demux",
]
DICTS = [
    f"{owner}().{member}"
    for owner in ("PacketBuffer", "Switch", "switch.sim.CodedPort", "switch.sim.CodedPacketSwitch")
    for member in ("config", "stats()")
] + ["switch.replay()"]
SWEEP = "sweep --load 3,8 --placement uniform,blocks -k 3,5 --trials 3000 --seed 7 --workers 1"
SWITCH = (
    "--ports 2 --cell-bytes 256 --buffer-mb 0.25 --scheduler drr --weights 3,1 --classes 10,90"
    " --alpha 2 --queue-limit 400 --clock-mhz 1000 --port-gbps 400 --fan-out 2"
    " --multicast-share 0.25 --node-budget 500"
)
ADVISE = "advise --packets 1500 --seeds 2 --max-units 8 --max-k 2 --workers 1 --json"
INPUTS = {
    "layout.txt": "Three packets\n1,1,2,3\n2,2,4,5\n3,3,4,5\n",
    "layout.json": '{"schema_version": 1, "comment": "two", "sets": [[0, 1, 2], [2, 3, 4, 5]]}\n',
    "host.csv": "slot,op,id,bytes\n0,write,a,1500\n0,write,b,64\n3,keep,a\n3,read,b\n5,free,a\n",
    "switch.toml": "schema_version = 1\nports = 4\nport_gbps = 100\nclock_mhz = 1525\n"
    'cell_bytes = 256\nbuffer_mb = 1\nclasses = [10, 90]\nplacement = "scheduled"\npackets = 300\n'
    'fail_units = ["3@20"]\n',
}
# Files, and the command that writes them. The first is its standard output, or - if that is text.
COMMANDS = {
    "run-defaults.json": "run --json",
    "run.json run.pcapng run-packets.csv run-slots.csv": "run --units 12 -n 4 -k 2 --ports 4"
    " --placement design --overlap 2 --solver exact --memory 1r1w --scheme mds --parity adaptive"
    " --min-parity 1 --cell-bytes 64 --capacity 100 --depth 200 --packets 12 --size 70 --rate 2"
    " --arrivals bursts --burst 4 --destinations hotspot --hotspot-share 0.4 --warmup 1"
    " --fail-unit 3@2 --flip-bits 0 --checksum --kernel scalar --seed 5 --output run.pcapng"
    " --packet-csv run-packets.csv --slot-trace run-slots.csv --json",
    "run-capture.json": "run run.pcapng --arrivals timestamps --slot-ns 50 --destinations flow"
    " --no-checksum --json",
    "run-incast.json": "run --packets 40 --rate 2 --destinations incast --fan-in 4 --json",
    "plan-defaults.json": "plan layout.json --json",
    "plan.json": "plan layout.txt -k 2 --units 6 --solver exact --scheme mds --one-based"
    " --skip-lines 1 --id-column --seed 1 --node-budget 500 --json",
    "sweep-defaults.json": "sweep --trials 10 --workers 1 --json",
    "sweep.json sweep.csv": f"{SWEEP} --journal complete.journal --output sweep.csv --json",
    "sweep-options.json": "sweep --units 8-12:4 -n 4 -k 2 --load 2 --solver exact --scheme all"
    " --overlap 2 --node-budget 500 --trials 10 --workers 1 --json",
    "- paper-replication.csv paper-full-service.csv paper-placements.csv": "paper --output ."
    " --format svg --trials 2 --verify-every 2 --seed 1 --workers 1",
    "compare.json compare.csv": "compare --units 12 -k 2 -n 3 --min-parity 1 --ports 4"
    " --memory 1rw --placement uniform --overlap 1 --solver auto --cell-bytes 256 --capacity 64"
    " --load 2 --packets 300 --size 100 --arrivals bursts --burst 4 --destinations hotspot"
    " --hotspot-share 0.3 --seed 1 --seeds 2 --output compare.csv --workers 1 --json",
    "compare-defaults.json": "compare --load 2 --packets 200 --output x.csv --workers 1 --json",
    "bench.json": "bench --code 4,2 --size 64 --section cache --erasures 1 --kernel scalar"
    " --matrix cauchy --seconds 0.001 --json",
    "run-links.json": f"run {SWITCH} --read-ahead 2 --placement scheduled --matrix cauchy"
    " --packets 300 --json",
    "run-settings.json": "run --settings switch.toml --json",
    "run-captures.json": "run run.pcapng run.pcapng --wire-length --classes dscp --json",
    "trace.json trace.csv": "trace host.csv --units 8 -n 4 -k 2 --fail-unit 3@2 --warmup 1"
    " --packet-csv trace.csv --json",
    "compare-links.json": f"compare {SWITCH} --units 8 -k 2 --survive 1 --read-ahead 2 --load 0.2"
    " --packets 200 --max-packets 200 --seeds 2 --workers 1 --json",
    "advise.json advise.csv advice.toml": f"{ADVISE} --ports 2 --rate 1 --max-latency 30"
    " --max-read-ahead 2 --placements uniform,scheduled --output advise.csv --save advice.toml",
    "advise-links.json": f"{ADVISE} {SWITCH} --link-share 0.3 --max-latency-ns 900 --survive 1"
    " --max-drops 0.01 --max-read-ahead 1 --placements scheduled",
}
# A Comparison or an Advice holds the study's private workings, and is stored as JSON instead.
STUDIES = {
    "sweep": {"load": [3, 8], "trials": 20, "workers": 1},
    "paper": {"trials": 2, "workers": 1},
    "bench": {"codes": [(4, 2)], "sizes": [64], "sections": ["cache"], "seconds": 0.001},
}
# Flags whose values are files, or follow the machine.
UNNAMED = {"--output", "--packet-csv", "--slot-trace", "--kernel"}
PAYLOAD = bytes((31 * i + 7) % 256 for i in range(61))
CUSTOM_ROWS = [[1, 1, 1], [1, 2, 4]]


def command_line(arguments, check=True):
    command = [sys.executable, "-m", "codedswitch", *shlex.split(arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=check)


def python_surface():
    names = {"codedswitch": [*codedswitch.__all__]}
    names |= {package: find(package).__all__ for package in PACKAGES}
    found = {f"{p}.{name}": find(f"{p}.{name}") for p in PACKAGES for name in names[p]}
    classes = {name: value for name, value in found.items() if inspect.isclass(value)}
    errors = {name: value for name, value in classes.items() if issubclass(value, Exception)}
    records = {name: value._fields for name, value in classes.items() if issubclass(value, tuple)}
    owners = {name: classes[name] for name in classes if name not in errors}
    calls = {name: value for name, value in found.items() if callable(value) and name not in errors}
    # Only a study makes its result, so that constructor is private.
    calls = {name: value for name, value in calls.items() if not hasattr(value, "to_json")}
    members = {name: attributes(value) for name, value in owners.items() if name not in records}
    members |= {name: attributes(find(name)) for name in INSTANCES}
    for owner in [*members]:
        value = find(owner)
        if dataclasses.is_dataclass(value):  # a field with no default is no class attribute
            members[owner] = sorted({*members[owner], *value.__dataclass_fields__})
        if owner.removesuffix("()") in members and owner.endswith("()"):
            continue
        methods = (name for name in attributes(value) if name not in ("__enter__", "__exit__"))
        calls |= {f"{owner}.{m}": getattr(value, m) for m in methods if callable(getattr(value, m))}
    return {
        "names": names,
        "choices": {name: value for name, value in found.items() if not callable(value)},
        "bases": {name: [b.__name__ for b in value.__bases__] for name, value in errors.items()},
        "fields": records,
        "attributes": members,
        "calls": {name: [str(inspect.Signature(parameters(f)))] for name, f in calls.items()},
        "keys": {name: sorted({path for path, _ in leaves(find(name))} - {""}) for name in DICTS},
    }


def flags(command):
    """Yield --flag for a switch, and --flag=DEFAULT for one with a value, where that is plain."""
    for flag, (valued, text) in options(command_line(f"{command} --help").stdout).items():
        stated = re.search(r"\[default: (\S+)\]|\(([\d., ]+)\)\.$", text.replace("- ", "-"))
        default = (stated[1] or stated[2]).replace(" ", "+") if stated else ""
        yield f"{flag}={default}" if valued else flag


def values(command):
    """Yield each of a command's flags that takes one of some names, and those names."""
    for flag, (valued, _) in options(command_line(f"{command} --help").stdout).items():
        if valued and flag not in UNNAMED:
            refusal = command_line(f"{command} {flag} ?", check=False).stderr
            if names := listed_values(refusal):
                yield f"{command} {flag}", names


def write_surface():
    commands = dict.fromkeys(command.split()[0] for command in COMMANDS.values())
    sections = python_surface() | {
        "flags": {command: list(flags(command)) for command in commands},
        "values": dict(values("run")),
        "commands": {files: [command] for files, command in COMMANDS.items()},
    }
    version = codedswitch.__version__
    lines = [f"# What {version} offered, as record.py found it. Never edit this to pass a test."]
    for section, entries in sections.items():
        lines += ["", f"[{section}]"]
        for key, words in entries.items():
            line = f"{key}: {' '.join(words)}"
            lines += textwrap.wrap(line, 100, subsequent_indent="    ", break_on_hyphens=False)
    Path("surface.ini").write_text("\n".join(lines) + "\n")


def write_reports():
    for name, text in INPUTS.items():
        Path(name).write_text(text)
    for files, command in COMMANDS.items():
        printed, name = command_line(command).stdout, files.split()[0]
        if name != "-":
            Path(name).write_text(printed)
    for unused in [Path("x.csv"), *Path().glob("*.svg"), *Path().glob("*.html")]:
        unused.unlink()
    # What a crash leaves: some batches, and a torn line.
    lines = Path("complete.journal").read_bytes().splitlines(keepends=True)
    Path("partial.journal").write_bytes(b"".join(lines[:3]) + lines[3][:40])


def write_chunks():
    stripes = [
        {"n": n, "k": k, "matrix": matrix}
        for matrix in find("codec.MATRICES")
        for n, k in [(4, 3), (6, 2), (20, 16)]
    ] + [{"n": 5, "k": 3, "matrix": CUSTOM_ROWS}]
    with open("chunks.jsonl", "w") as stream:
        for code in stripes:
            chunks = [chunk.hex() for chunk in codedswitch.Codec(**code).encode(PAYLOAD)]
            print(json.dumps({"code": code, "chunks": chunks}), file=stream)


def picklable():
    """Return one of each public thing that can be pickled."""
    lost = find("errors.PacketLostError")("lost")
    with find("traffic.CaptureReader")(CAPTURE) as reader:
        batch = next(reader)
    return {
        "Correction": find("codec.Correction")(b"ab", [1]),
        "Delivery": codedswitch.Delivery(5, "tag", None, 3, lost),
        "Departure": codedswitch.Departure(2, "tag", b"ab", 3, None),
        "Plan": codedswitch.Plan({0: (1, 2)}, True, 1, "exact"),
        "Workload": find("traffic.Workload")(rate=2, arrivals="bursts", seed=3),
        "PacketBatch": batch,
        "CaptureWarning": find("traffic.CaptureWarning")("doubt"),
        "errors": [find(f"errors.{name}")("cause") for name in find("errors").__all__],
    }


def write_pickles():
    folder = Path("pickles")
    folder.mkdir()
    for protocol in 0, 2, 4, 5:
        named = codedswitch.Codec(n=6, k=2, matrix="cauchy", kernel="scalar")
        custom = codedswitch.Codec(n=5, k=3, matrix=CUSTOM_ROWS)
        (folder / f"Codec-{protocol}.pickle").write_bytes(pickle.dumps([named, custom], protocol))
    for name, value in picklable().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value, 4))


def write_results():
    """Pickle what each study returns, with the report that it gave."""
    Path("results").mkdir()
    for name, settings in STUDIES.items():
        result = find(f"studies.{name}")(**settings)
        stored = gzip.compress(pickle.dumps((result, result.to_dict()), 4), mtime=0)
        Path("results", f"{name}.pickle.gz").write_bytes(stored)


if __name__ == "__main__":
    folder = HERE / codedswitch.__version__
    if folder.exists():
        sys.exit(f"{folder.name} is on record already")
    folder.mkdir()
    os.chdir(folder)
    write_reports()
    write_chunks()
    write_pickles()
    write_results()
    write_surface()
