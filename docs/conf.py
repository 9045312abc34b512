"""Sphinx settings. The source folder is the repository, so links work there and on the site."""

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

project = html_title = "ishop"
copyright = "The ishop developers"
root_doc = "docs/index"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "docs/*",
    "instances/README.md",
    "notebooks/*.ipynb",
]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks are committed with their outputs
lexers["csv"] = TextLexer()
