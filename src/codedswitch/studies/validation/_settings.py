"""The settings of `validate`: its own two, and those of `run`."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from codedswitch._base.native import lib
from codedswitch._settings.declaring import (
    Settings,
    declarations,
    pick,
    plain,
    refuse_unknown,
    whole,
)
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.validation._inputs import reading
from codedswitch.switch._interface import RUN_GROUPS, Setup, setup_from
from codedswitch.traffic._interface import SourceSettings


@dataclasses.dataclass(frozen=True, kw_only=True)
class ValidateSettings(Settings):
    survive: int | None = whole(
        None,
        1,
        lib.CS_MAX_UNITS,
        "How many units may fail: by default what the design promises, and at least 1.",
        metavar="F",
    )
    max_sets: int = whole(
        1000,
        1,
        1_000_000,
        "If there are more sets of F units than this, only a seeded sample is tried.",
        metavar="COUNT",
    )


VALIDATE_GROUPS = (ValidateSettings, *RUN_GROUPS)
OF_RUN = declarations(*RUN_GROUPS)


@dataclasses.dataclass(frozen=True)
class Question:
    """Every setting, checked."""

    survive: int
    max_sets: int
    setup: Setup
    source: SourceSettings

    @property
    def design(self) -> BufferSettings:
        return self.setup.buffer

    @property
    def given_units(self) -> list[int]:
        """Those that the settings themselves fail."""
        return [failure["unit"] for failure in self.setup.run.fail_units]

    @property
    def has_later_faults(self) -> bool:
        """Whether the settings' own faults go on after slot 0."""
        slots = (failure["slot"] for failure in self.setup.run.fail_units)
        return bool(self.design.flip_probability) or any(slots)

    @property
    def other_units(self) -> list[int]:
        return sorted(set(range(self.design.units)).difference(self.given_units))

    @property
    def run_settings(self) -> dict[str, Any]:
        return plain(*self.setup, self.source)

    @property
    def config(self) -> dict[str, Any]:
        return {"survive": self.survive, "max_sets": self.max_sets} | self.run_settings

    def with_design(self, **changes: Any) -> "Question":
        design = dataclasses.replace(self.design, **changes)
        return dataclasses.replace(self, setup=self.setup._replace(buffer=design))

    def with_failures(self, failures: Mapping[int, int]) -> "Question":
        """These units fail too, each at its slot."""
        added = [{"unit": unit, "slot": slot} for unit, slot in failures.items()]
        failing: Any = [*self.setup.run.fail_units, *added]
        run = dataclasses.replace(self.setup.run, fail_units=failing)
        return dataclasses.replace(self, setup=self.setup._replace(run=run))

    def reading(self, paths: Sequence[str]) -> "Question":
        """The same packets, from these files in place of the source's own."""
        return dataclasses.replace(self, source=reading(self.source, paths))

    def with_source(self, **changes: Any) -> "Question":
        return dataclasses.replace(self, source=dataclasses.replace(self.source, **changes))


def parity_for(design: BufferSettings, failures: int) -> int:
    """Return the chunks beyond k that a cell needs, to survive so many failed units."""
    return failures * (design.k if design.scheme == "replication" else 1)


def checked(settings: Mapping[str, Any]) -> Question:
    refuse_unknown(settings, *VALIDATE_GROUPS)
    own = pick(ValidateSettings, settings)
    setup = setup_from({name: value for name, value in settings.items() if name in OF_RUN})
    left = setup.buffer.units - len(setup.run.fail_units)
    survive = own.survive or max(1, min(setup.buffer.survives, left))
    if survive > left:
        raise ArgumentError(
            f"survive must be at most the {left} units that can fail, got {survive}"
        )
    return Question(survive, own.max_sets, setup, pick(SourceSettings, settings))
