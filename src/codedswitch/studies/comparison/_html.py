"""A comparison as one HTML page that needs no script and loads nothing."""

import base64
import platform
import string
from collections.abc import Iterable
from html import escape
from importlib import resources
from typing import Any

from codedswitch import __version__
from codedswitch.studies._plots import image_bytes
from codedswitch.studies._runs import TIMING_RUNS
from codedswitch.studies.comparison import _text as text
from codedswitch.studies.comparison._compare import WARMUP_SHARE, Comparison
from codedswitch.studies.comparison._data import stated_settings
from codedswitch.studies.comparison._plot import ACCESS_COLOURS, CHARTS, draw_chart, draw_unit_use
from codedswitch.studies.comparison._verdict import MARGINS, MAX_DROP_SHARE, verdict


def _image(figure: Any, description: str) -> str:
    data = base64.b64encode(image_bytes(figure, "svg")).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">'


def _list(items: Iterable[str]) -> str:
    entries = "".join(f"<li>{escape(item)}</li>" for item in items)
    return entries and f"<ul>{entries}</ul>"


def _table(table: text.Table) -> str:
    def row(name: str, *figures: str) -> str:
        shown = (escape(figure).replace(" +- ", " &plusmn; ") for figure in figures)
        cells = "".join(f"<td>{figure}</td>" for figure in shown)
        return f'<tr><th scope="row">{escape(name)}</th>{cells}</tr>\n'

    head = "".join(f'<th scope="col">{escape(title)}</th>' for title in table.header)
    body = "".join(row(*cells) for cells in table.rows)
    parts = f"<thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody>"
    return f'<div class="table"><table>{parts}</table></div>'


def _memory_rule(comparison: Comparison) -> str:
    depth = next(iter(comparison.schemes.values())).depth
    if depth is None:
        return "Every scheme holds the same number of cells, in as many words as it needs."
    return (
        f"Every scheme has {depth:,} words a unit, so more parity means fewer cells. "
        "Adaptive MDS sheds spare parity before it drops a packet."
    )


def _plain_fields(comparison: Comparison) -> dict[str, str]:
    delivered = sum(sample.delivered for each in comparison.samples.values() for sample in each)
    return {
        "version": __version__,
        "switch": text.describe_switch(comparison),
        "traffic": text.describe_traffic(comparison),
        "runs": text.describe_runs(comparison),
        "headline": verdict(comparison)[0],
        "memory_rule": _memory_rule(comparison),
        "packet_bytes": f"{comparison.traffic.bytes_per_packet:,.0f}",
        "machine": platform.machine(),
        "kernel": comparison.config["kernel"],
        "timing_runs": str(TIMING_RUNS),
        "warmup": f"{WARMUP_SHARE:.0%}",
        "rate_margin": f"{MARGINS['cells_per_slot']:.0%}",
        "latency_margin": f"{MARGINS['latency_mean']:.0%}",
        "drop_limit": f"{MAX_DROP_SHARE:.0%}",
        "delivered": f"{delivered:,}",
    }


def _markup_fields(comparison: Comparison) -> dict[str, str]:
    def chart(measure: str) -> str:
        return _image(draw_chart(comparison, measure), f"{CHARTS[measure][0]} against load")

    labels = {scheme: text.scheme_label(comparison, scheme) for scheme in comparison.schemes}
    caveats = _list(text.caveats(comparison))
    stated = stated_settings(comparison).items()
    settings = [[name, str(value)] for name, value in stated if value is not None]
    return {
        "findings": _list(verdict(comparison)[1:]),
        "caveats": caveats and f'<section class="caveats">{caveats}</section>',
        "throughput_chart": chart("cells_per_slot"),
        "latency_chart": chart("latency_mean"),
        "tail_chart": chart("latency_p99"),
        "drop_chart": chart("drop_share"),
        "storage_chart": chart("storage"),
        "access_key": " ".join(
            f'<span class="key"><i style="background: {colour}"></i>{name}</span>'
            for name, colour in ACCESS_COLOURS.items()
            if name != "both" or comparison.config["memory"] == "1r1w"
        ),
        "unit_pictures": "".join(
            _image(draw_unit_use(comparison, scheme), f"Each unit's access in each slot: {label}")
            for scheme, label in labels.items()
        ),
        "saturation_table": _table(text.saturation_table(comparison)),
        "memory_table": _table(text.memory_table(comparison)),
        "overhead_table": _table(text.overhead_table(comparison)),
        "settings_table": _table(text.Table(["setting", "value"], settings)),
        "details": "\n".join(
            f"<details><summary>{escape(label)}</summary>"
            f"{_table(text.detail_table(comparison, scheme))}</details>"
            for scheme, label in labels.items()
        ),
    }


def html_report(comparison: Comparison) -> str:
    template = resources.files(__package__).joinpath("_report.html").read_text("utf-8")
    plain = {name: escape(value) for name, value in _plain_fields(comparison).items()}
    return string.Template(template).substitute(plain | _markup_fields(comparison))
