"""Configure Sphinx, which `make docs` runs to build the manual as a site."""

import re

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

import mlsets

project = "mlsets"
version = release = mlsets.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]

html_theme = "furo"
html_title = f"mlsets {version}"
html_show_copyright = False

# Give headings the anchors that GitHub gives them, so that one link works in both places.
myst_heading_anchors = 3
# Smart quotes would turn the two hyphens of a flag such as --seed into a dash.
smartquotes = False
# Single backticks in a docstring mean code, as they do in Markdown.
default_role = "literal"
# Pygments has no lexer for CSV.
lexers["csv"] = TextLexer()

# The docstrings give each type in words, which is easier to read than the annotations.
autodoc_typehints = "none"
add_module_names = False
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False


def show_examples_as_code(app, context, lines):
    """Turn the preformatted blocks of a command's help into code blocks, to keep their columns.

    sphinx-click writes each line of such a block with a leading bar.
    """
    blocks = re.sub(r"\n\n(?=\| )", "\n\n.. code-block:: text\n\n", "\n".join(lines))
    lines[:] = re.sub(r"^\| ", "  ", blocks, flags=re.MULTILINE).split("\n")


def setup(app):
    app.connect("sphinx-click-process-description", show_examples_as_code)
