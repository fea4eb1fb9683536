"""What the result of every study offers."""

import abc
import json
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Generic, TypeVar

from codedswitch._base.extras import installed
from codedswitch.studies.reports._tables import Prose, Row, Table, csv_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Prose", "Result", "Row", "Table"]

Report_co = TypeVar("Report_co", bound=Mapping[str, object], covariant=True)


class Result(abc.ABC, Generic[Report_co]):
    """It prints as its command does, and a notebook shows its tables and its figure.

    A subclass that is a dataclass needs `repr=False`.
    """

    @abc.abstractmethod
    def to_dict(self) -> Report_co:
        """Return what the command prints with --json."""

    @abc.abstractmethod
    def rows(self) -> list[Row]:
        """Return flat dicts with the same keys, ready for `pandas.DataFrame`."""

    @abc.abstractmethod
    def figure(self) -> "Figure":
        """Return a new matplotlib figure."""

    @abc.abstractmethod
    def _summary(self) -> Iterable[str | Table]:
        """The lines and tables that the command prints. An empty line is a gap."""

    def _figures(self) -> "Iterable[Figure]":
        """The figures that a notebook shows."""
        return [self.figure()]

    def to_csv(self) -> str:
        """Return `rows` as a CSV file's text."""
        return csv_table(self.rows())

    def to_json(self) -> str:
        """Return `to_dict` as a JSON file's text."""
        return json.dumps(self.to_dict(), indent=2) + "\n"

    def __repr__(self) -> str:
        return "\n".join(map(str, self._summary()))

    def _repr_html_(self) -> str:
        from codedswitch.studies.reports._page import render

        figures = self._figures() if installed("matplotlib") else []
        return render("reports/_notebook.html", blocks=self._summary(), figures=figures)
