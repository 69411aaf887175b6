"""Sphinx's settings. `make docs` runs the examples first, so the outputs in the pages are current.

The source folder is the repository, so that the same links work in the site and in the Markdown.
"""

import inspect
import re
from typing import Any

from pygments.lexers.special import TextLexer
from sphinx.ext.napoleon import NumpyDocstring

from bayes_lbc import __version__

project = "bayes_lbc"
release = __version__
copyright = "The bayes_lbc maintainers"

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["CONTRIBUTING.md", "docs/*.md", "docs/reference/*.rst", "examples/*.ipynb"]
exclude_patterns = [".*", "build", "output"]

myst_heading_anchors = 3
nb_execution_mode = "off"
default_role = "literal"

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
add_module_names = False
toc_object_entries_show_parents = "hide"
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "pydata_sphinx_theme"
html_title = f"bayes_lbc {release}"
html_theme_options = {
    "navbar_center": [],
    "footer_start": ["copyright"],
    "footer_end": [],
    "secondary_sidebar_items": ["page-toc"],
    "show_toc_level": 2,
}
html_sidebars = {"**": ["contents.html"]}
html_additional_pages = {"index": "redirect.html"}
html_copy_source = False
templates_path = ["_site/templates"]
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]


def add_contents(app: Any, name: str, source: list[str]) -> None:
    """Make the site's menu from the front page's own tables, so that the pages are listed once."""
    if name != root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        links = re.findall(r"^\| \[([^]]+)\]\(([^)#]+)\.(?:md|ipynb)\)", section, re.MULTILINE)
        entries = "".join(f"{title} <{target}>\n" for title, target in links)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{entries}```\n"
    source[0] += "\n```{toctree}\n:hidden:\n:glob:\n:caption: Functions and classes\n\nreference/*\n```\n"


def read_property(app: Any, kind: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """Read a property's docstring as a method's, or the words before a colon would be taken for its type."""
    if kind == "property":
        lines[:] = NumpyDocstring(inspect.getdoc(member) or "", app.config, what="method").lines()


def hide_constructor(app: Any, kind: str, name: str, member: Any, options: Any, given: Any, _: Any) -> Any:
    """Leave out the private arguments of a class that only the library makes."""
    return ("", "") if kind == "class" and (given or "").startswith("(_") else None


def setup(app: Any) -> None:
    app.add_lexer("output", TextLexer)
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-docstring", read_property, priority=600)
    app.connect("autodoc-process-signature", hide_constructor)
