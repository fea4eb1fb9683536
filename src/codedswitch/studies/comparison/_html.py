"""A comparison as one HTML page."""

import functools
import platform
from collections.abc import Mapping

from codedswitch.studies._page import render, settings_table
from codedswitch.studies._runs import TIMING_RUNS
from codedswitch.studies.comparison import _plot as plots
from codedswitch.studies.comparison import _text as text
from codedswitch.studies.comparison._compare import WARMUP_SHARE, Measurements
from codedswitch.studies.comparison._verdict import MARGINS, MAX_DROP_SHARE, verdict


def html_report(measured: Measurements, config: Mapping[str, object], command: str) -> str:
    return render(
        "comparison/_report.html",
        command=command,
        settings=settings_table(config),
        measured=measured,
        text=text,
        plots=plots,
        draw=functools.partial(plots.draw_chart, measured),
        verdict=verdict(measured),
        depth=config["depth"],
        machine=platform.machine(),
        timing_runs=TIMING_RUNS,
        warmup=WARMUP_SHARE,
        margins=MARGINS,
        drop_limit=MAX_DROP_SHARE,
        delivered=sum(sample.delivered for each in measured.samples.values() for sample in each),
    )
