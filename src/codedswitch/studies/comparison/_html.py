"""A comparison as one HTML page."""

import platform
from collections.abc import Mapping

from codedswitch.studies.comparison import _plot, _summary, _tables
from codedswitch.studies.comparison._caveats import caveats
from codedswitch.studies.comparison._measurements import MARGINS, Measurements
from codedswitch.studies.comparison._schemes import label
from codedswitch.studies.comparison._verdict import verdict
from codedswitch.studies.reports._page import render, settings_table
from codedswitch.studies.trials import _keeping_up, _settling
from codedswitch.studies.trials._pilots import TIMING_RUNS
from codedswitch.studies.trials._trial import WARMUP_SHARE


def html_report(measured: Measurements, config: Mapping[str, object], command: str) -> str:
    leaders = [measured.best(family).scheme for family in measured.families]
    plainest = [name for name in ["whole"] if name in measured.schemes]
    return render(
        "comparison/_report.html",
        command=command,
        settings=settings_table(config),
        measured=measured,
        verdict=verdict(measured),
        caveats=list(caveats(measured)),
        text=_summary,
        tables=_tables,
        plots=_plot,
        settling=_settling,
        label=label,
        pictured=list(dict.fromkeys(plainest + leaders)),
        depth=config["depth"],
        machine=platform.machine(),
        timing_runs=TIMING_RUNS,
        margins=MARGINS,
        keeping_up=_keeping_up,
        warmup=WARMUP_SHARE,
    )
