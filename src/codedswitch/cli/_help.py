"""Lists a command's options under headings."""

from typing import Any

import click

from codedswitch._settings.declaring import Heading


class Option(click.Option):
    """An option that names its heading. Any other says where the results go."""

    def __init__(self, *arguments: Any, heading: Heading, **details: Any) -> None:
        super().__init__(*arguments, **details)
        self.heading = heading


def sections(context: click.Context) -> dict[Heading, list[tuple[str, str]]]:
    """Return each option's flags and help, under the headings that have any."""
    found: dict[Heading, list[tuple[str, str]]] = {heading: [] for heading in Heading}
    for option in context.command.get_params(context):
        if isinstance(option, click.Option) and (record := option.get_help_record(context)):
            usual = Heading.OWN if "--help" in option.opts else Heading.OUTPUT
            found[option.heading if isinstance(option, Option) else usual].append(record)
    return {heading: records for heading, records in found.items() if records}


class _Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, records in sections(ctx).items():
            with formatter.section(heading.value):
                formatter.write_dl(records, col_max=24)


def with_headings(name: str, command: click.Command) -> click.Command:
    return _Command(
        name,
        callback=command.callback,
        params=command.params,
        help=command.help,
        short_help=command.get_short_help_str(limit=200),  # wrapped, and not cut off
        epilog=command.epilog,
    )
