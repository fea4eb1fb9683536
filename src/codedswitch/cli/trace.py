"""`codedswitch trace`."""

import json
from typing import Any

import click

from codedswitch._settings.declaring import declarations
from codedswitch.cli import _options as shared
from codedswitch.cli._run_summary import name_failed_packets, print_trace_summary
from codedswitch.cli._terminal import progress_bar
from codedswitch.memory._interface import BufferSettings
from codedswitch.switch import replay_trace
from codedswitch.switch._interface import RUN_GROUPS, RunSettings, TraceFile

# The host has its own switch and traffic, so of a file for `run` only the memory counts.
_HOSTS_OWN = declarations(*RUN_GROUPS).keys() - declarations(BufferSettings, RunSettings).keys()


@click.command()
@shared.declared(TraceFile, *RUN_GROUPS, without=_HOSTS_OWN, file=True)
@click.option("--packet-csv", "--csv", help="Write a CSV row for each request.", metavar="FILE")
@shared.as_json
def command(settings: dict[str, Any], packet_csv: str | None, as_json: bool) -> None:
    """Replay a host's own writes and reads on the buffer, and verify every byte.

    TRACE is a table, or - for standard input, with the columns slot, op, id and bytes. An op is
    write, read, keep (a read that leaves the packet stored) or free.

    Exit status: 0 if nothing was lost or corrupt, 1 if something was, 2 for bad usage or input.
    """
    if "trace" not in settings:
        raise click.UsageError("Missing argument 'TRACE'.")
    with progress_bar("Replaying") as show:
        report = replay_trace(**settings, packet_csv=packet_csv, progress=show)
    if as_json:
        print(json.dumps(report))
    else:
        name_failed_packets(report["faults"], "requests, by line")
        print_trace_summary(report)
    if report["packets"]["lost"] or report["packets"]["corrupt"]:
        raise click.exceptions.Exit(1)
