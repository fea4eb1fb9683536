"""HTML from templates, in which every value is escaped. A report extends its page."""

import base64
import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import jinja2

from codedswitch import __version__
from codedswitch.studies.reports._plots import image_bytes
from codedswitch.studies.reports._tables import Table, flat

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _data_address(figure: "Figure") -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(image_bytes(figure, "svg")).decode()


@functools.cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("codedswitch.studies", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(data_address=_data_address, percent="{:.0%}".format)
    templates.filters["grouped"] = "{:,.0f}".format
    templates.globals["version"] = __version__
    return templates


def settings_table(config: Mapping[str, object]) -> Table:
    rows = [[name, str(flat(value))] for name, value in config.items() if value is not None]
    return Table(["setting", "value"], rows)


def render(template: str, /, **values: object) -> str:
    """`template` is a path under `studies/`."""
    return _templates().get_template(template).render(values)
