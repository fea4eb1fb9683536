"""`codedswitch run`."""

import json
from typing import Any

import click

from codedswitch.cli import _options as shared
from codedswitch.cli._run_summary import name_failed_packets, print_summary
from codedswitch.cli._terminal import progress_bar
from codedswitch.switch._interface import RUN_GROUPS, run


@click.command()
@shared.declared(*RUN_GROUPS, file=True)
@click.option("--output", help="Write the decoded packets as pcapng.", metavar="FILE")
@click.option("--packet-csv", help="Write a CSV row for each packet.", metavar="FILE")
@click.option("--slot-trace", help="Write a CSV row for each busy slot.", metavar="FILE")
@shared.as_json
def command(settings: dict[str, Any], as_json: bool, **files: str | None) -> None:
    """Send packets through the coded memory and verify every byte.

    CAPTURE is a pcap or pcapng file, plain or compressed, or - for standard input. Several are
    sent in order. Without one, built-in frames are sent.

    Exit status: 0 if nothing was lost or corrupt, 1 if something was, 2 for bad usage or input.
    """
    with progress_bar("Switching") as show:
        report = run(settings, **files, progress=show)
    if as_json:
        print(json.dumps(report))
    else:
        name_failed_packets(report["faults"])
        print_summary(report)
    if report["packets"]["lost"] or report["packets"]["corrupt"]:
        raise click.exceptions.Exit(1)
