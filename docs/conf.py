"""Sphinx's settings, for `make docs`."""

import sys
from pathlib import Path

import codedswitch

sys.path.insert(0, str(Path(__file__).parent))

project = "codedswitch"
release = codedswitch.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "generate"]

myst_enable_extensions = ["deflist"]
myst_heading_anchors = 3
smartquotes = False  # it would turn a flag's two hyphens into a dash
default_role = "py:obj"  # `name` in a docstring is code, and a link if the name is public

autodoc_typehints = "none"  # numpy's run to several lines, and the docstrings give the shapes
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"codedswitch {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_show_sourcelink = False
html_theme_options = {"top_of_page_buttons": []}
