"""A whole run from its settings: the packets that they name, the switch, and the output files."""

from collections.abc import Callable, Mapping
from typing import Any

from codedswitch._io.files import StrPath
from codedswitch._settings.declaring import pick, plain
from codedswitch.switch._settings import setup_from
from codedswitch.switch.harness._recorders import recording
from codedswitch.switch.harness._replay import Replay
from codedswitch.switch.harness._report import RunReport
from codedswitch.traffic._interface import SourceSettings, open_source


def run(
    settings: Mapping[str, Any],
    *,
    output: StrPath | None = None,
    packet_csv: StrPath | None = None,
    slot_trace: StrPath | None = None,
    progress: Callable[[float, float | None], None] = lambda done, total: None,
) -> RunReport:
    """`settings` has keys of the report's `config`."""
    setup, packets = setup_from(settings), pick(SourceSettings, settings)
    with open_source(packets, setup.workload.seed) as source:
        setup = setup.fitted(source)
        replay = Replay(*setup)
        with recording(
            capture=output,
            packet_csv=packet_csv,
            slot_trace=slot_trace,
            inputs=packets.paths,
            link_type=source.link_type,
            with_class=setup.workload.class_count > 1,
            progress=lambda: progress(*source.progress),
        ) as observers:
            report = replay.run(source, observers)
    report["config"] |= plain(packets)
    return report
