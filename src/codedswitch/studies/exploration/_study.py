"""`explore`: one case of the switch for each combination of the varied settings."""

import dataclasses
import itertools
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from codedswitch._base.policies import distinct, names_code
from codedswitch._io.files import StrPath
from codedswitch._settings.declaring import declarations, pick, plain_value, refuse_unknown
from codedswitch.errors import ArgumentError
from codedswitch.studies.exploration._result import Exploration, Point
from codedswitch.studies.exploration._settings import EXPLORE_GROUPS, OF_RUN, ExploreSettings
from codedswitch.studies.reports._outputs import Paths, path_list, result_files
from codedswitch.studies.trials._parallel import Progress
from codedswitch.studies.trials._runner import Runner, running
from codedswitch.studies.trials._settling import Settler
from codedswitch.studies.trials._traffic import Traffic, load_traffic
from codedswitch.studies.trials._trial import Case, seed_list
from codedswitch.switch._interface import RunSettings, Setup, setup_from
from codedswitch.traffic._interface import SourceSettings

_FORMATS = {".csv": Exploration.to_csv, ".json": Exploration.to_json}


class _Cases:
    """Makes each point's case. Points that differ only in the switch share their traffic."""

    def __init__(self) -> None:
        self.traffics: list[Traffic] = []
        self._known: dict[Hashable, int] = {}

    def of(self, settings: Mapping[str, Any]) -> Case:
        setup, source = setup_from(settings), pick(SourceSettings, settings)
        traffic = self._traffic(setup, source)
        workload = self.traffics[traffic].fitted(setup.workload)
        cells_per_ns = self.traffics[traffic].cells_per_ns
        load = workload.rate
        if cells_per_ns and workload.slot_ns:
            load = cells_per_ns * workload.slot_ns * workload.mean_copies
        untouched = setup.run == RunSettings() and not setup.buffer.flip_probability
        given = None if untouched else setup.run
        return Case(setup.buffer, setup.switch, workload, load, given=given, traffic=traffic)

    def _traffic(self, setup: Setup, source: SourceSettings) -> int:
        timing: dict[str, Any] = {"slot_ns": 1} if setup.workload.slot_ns else {}
        workload = dataclasses.replace(setup.workload, rate=None, seed=0, **timing)
        key = source, workload, setup.buffer.cell_bytes
        if key not in self._known:
            if self.traffics and "-" in source.paths:
                raise ArgumentError("this point reads the packets anew, so it needs them as a file")
            self.traffics.append(load_traffic(*key, setup.switch))
            self._known[key] = len(self.traffics) - 1
        return self._known[key]


def _with_varied(make: Callable[[Mapping[str, Any]], Case], fixed: Any, varied: Any) -> Case:
    """A fixed setting that suits one value, as burst does bursts, gives way at the others."""
    chosen = {name: value for name, value in (fixed | varied).items() if value is not None}
    try:
        return make(chosen)
    except ArgumentError:
        dependent = {other for name in varied for other in OF_RUN[name].resets} - varied.keys()
        if not dependent & chosen.keys():
            raise
    return make({name: value for name, value in chosen.items() if name not in dependent})


def _named(name: str, values: list[Any]) -> list[Any]:
    """A word that is none of the choices is a mistake, and no point to skip."""
    if not OF_RUN[name].choices:
        return values
    if any(map(names_code, values)):
        raise ArgumentError(
            "vary names code, which only a flag may load: pass every --vary again, with"
            f" --vary {name}={','.join(map(str, values))}, or from Python the function itself"
        )
    return list(distinct(value and OF_RUN[name].check(name, value) for value in values))


def _measure(runner: Runner, points: list[Point], own: ExploreSettings) -> None:
    by_first_seed: dict[int, dict[int, Case]] = {}
    for at, point in enumerate(points):
        if point.case is not None:
            by_first_seed.setdefault(point.case.workload.seed, {})[at] = point.case
    for seed, cases in by_first_seed.items():
        settler = Settler(runner, seed_list(seed, own.seeds), own.longest_run)
        refused: dict[int, str] = {}
        for at, outcome in settler.measure(settler.piloted(cases), refused).items():
            points[at].outcome = outcome
        for at, reason in refused.items():
            points[at].refusal = reason


def explore(
    capture: Paths = None,
    *,
    output: Paths = None,
    plot: StrPath | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Exploration:
    """Run the switch on several seeds for every combination of the values in `vary`.

    `vary` maps any settings of `run` to their values, as in `{"units": [16, 24]}`, and the other
    `settings` hold at every point. They are the keys of the report's `config`, so
    `explore(**report["config"])` repeats a run. `output` names .csv and .json files, and `plot` a
    picture. `workers`, `dask` and `progress` are as in `compare`.
    """
    given: dict[str, Any] = {
        n: value for n, value in (settings | {"capture": capture}).items() if value is not None
    }
    refuse_unknown(given, *EXPLORE_GROUPS)
    known = declarations(*EXPLORE_GROUPS)
    given = {name: known[name].check(name, value) for name, value in given.items()}
    own = pick(ExploreSettings, given)
    if not own.vary:
        raise ArgumentError("there is nothing to vary: give a setting, as in --vary units=16,24,32")
    vary = given["vary"] = {name: _named(name, values) for name, values in own.vary.items()}
    fixed = {name: value for name, value in given.items() if name in OF_RUN}
    points = [
        Point(dict(zip(vary, values, strict=True))) for values in itertools.product(*vary.values())
    ]
    inputs = [path for each in (fixed, *(p.settings for p in points)) for path in _inputs(each)]
    with result_files(path_list("output", output), plot, _FORMATS, inputs=inputs) as save:
        cases = _Cases()
        for point in points:
            try:
                point.case = _with_varied(cases.of, fixed, point.settings)
            except ArgumentError as refusal:
                point.refusal = str(refusal)
        if cases.traffics:
            with running(*cases.traffics, workers=workers, dask=dask, progress=progress) as runner:
                _measure(runner, points, own)
        if not any(point.outcome for point in points):
            raise ArgumentError(f"no point can run: {points[0].refusal}")
        config = {name: given.get(name, found.default) for name, found in known.items()}
        result = Exploration(plain_value(config), points, cases.traffics)
        save(result)
    return result


def _inputs(settings: Mapping[str, Any]) -> tuple[str, ...]:
    """A point whose files are named wrongly is skipped later, with its reason."""
    try:
        return pick(SourceSettings, {n: settings.get(n) for n in ("capture", "packet_table")}).paths
    except ArgumentError:
        return ()
