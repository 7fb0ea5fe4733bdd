"""Settings of the site. `sphinx-build -W docs OUT` builds it, and needs no network."""

import sys
from pathlib import Path

import tsptransform

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "tsptransform"
author = "The tsptransform authors"
copyright = f"2026, {author}"
release = tsptransform.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "reference",
]

myst_heading_anchors = 4
myst_enable_extensions = ["deflist"]
smartquotes_action = "D"  # only dashes, so that quoted values can be copied
default_role = "py:obj"  # in a docstring, single backticks give code, and a link where they can

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say in words what each argument takes
autodoc_preserve_defaults = True
autoclass_content = "class"
napoleon_numpy_docstring = False
napoleon_use_ivar = True
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"tsptransform {release}"
html_static_path = ["_site/site.css"]
html_css_files = ["site.css"]
html_show_sourcelink = False
html_copy_source = False

copybutton_prompt_text = "$ "
copybutton_line_continuation_character = "\\"
