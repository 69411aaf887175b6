"""A summary's parts, and their rendering as text and HTML."""

import textwrap
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._console import printable
from bayes_lbc._words.phrases import number

_WIDTH = 100

# The facts that change what the numbers mean, which even the short form prints.
_MAIN_FACTS = (
    "Formula",
    "Data",
    "Design",
    "Matching",
    "Follow-up",
    "Strata",
    "Person-time",
    "Groups",
    "Constant",
    "Reference",
    "Subpopulation",
    "Missing",
    "Survey",
    "Zeros",
    "Detection",
    "Error",
    "Imputations",
)
_MORE = ("More", "summary(full=True) adds the coefficients, the priors and the method")

_HTML = """<div class="bayes-lbc">
<h4>{{ s.title }}</h4>
{% for text in s.warnings %}<p><strong>Warning:</strong> {{ text }}</p>{% endfor %}
{% for text in paragraphs %}<p>{{ text }}</p>{% endfor %}
{% for rows in tables %}<table>
<thead><tr>{% for cell in rows[0] %}<th{% if loop.first %} style="text-align:left"{% endif %}>{{ cell }}</th>\
{% endfor %}</tr></thead><tbody>
{% for row in rows[1:] %}<tr><th style="text-align:left">{{ row[0] }}</th>\
{% for cell in row[1:] %}<td>{{ cell }}</td>{% endfor %}</tr>
{% endfor %}</tbody></table>
{% endfor %}<p><small>{{ notes }}</small></p>
<table><tbody>{% for label, text in facts %}<tr><th style="text-align:left">{{ label }}</th>\
<td style="text-align:left">{{ text }}</td></tr>
{% endfor %}</tbody></table>
</div>"""


def inert(markup: str) -> str:
    """Part dollar signs with elements, or a notebook would hand the text between them to MathJax."""
    return markup.replace("$", "<span>$</span>")


@cache
def _template() -> Any:
    import jinja2

    return jinja2.Environment(autoescape=True).from_string(_HTML)


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """What ``summary()`` returns. Print it, or leave it as a notebook cell's last line.

    Attributes
    ----------
    title : str
    findings, warnings, notes : tuple of str
        The result in plain sentences, what needs care, and how to read the tables.
    effects, parameters : DataFrame
        The tables, at full precision.
    facts : tuple of (str, str)
        The data, the priors and the method.
    level : str
        The level of the intervals, such as ``"95%"``.
    full : bool
        Whether all of this is printed, or only what fits one screen.
    """

    title: str
    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    effects: pd.DataFrame
    parameters: pd.DataFrame
    notes: tuple[str, ...]
    facts: tuple[tuple[str, str], ...]
    level: str
    full: bool = False

    def _paragraphs(self) -> list[str]:
        """Join each exposure's two findings: its effect and its shape."""
        return [" ".join(self.findings[start : start + 2]) for start in range(0, len(self.findings), 2)]

    def _notes(self) -> str:
        return " ".join(self.notes if self.full else self.notes[:1])

    def _facts(self) -> list[tuple[str, str]]:
        return (
            list(self.facts)
            if self.full
            else [*(fact for fact in self.facts if fact[0] in _MAIN_FACTS), _MORE]
        )

    def _tables(self) -> list[list[list[str]]]:
        """Return each table as rows of text, the first being its heading."""
        headings = {
            "lower": f"{self.level} lower",
            "upper": f"{self.level} upper",
            "r_hat": "R-hat",
            "ess_bulk": "ESS",
        }

        def cell(column: str, value: float) -> str:
            pattern = {"r_hat": "{:.3f}", "ess_bulk": "{:.0f}", "fmi": "{:.2f}"}.get(column)
            return pattern.format(value) if pattern and np.isfinite(value) else number(value)

        whole = {"Effect": self.effects, "Parameter": self.parameters}
        shown = (
            whole
            if self.full
            else {"Effect": self.effects.drop(columns=["r_hat", "ess_bulk"], errors="ignore")}
        )
        return [
            [[name, *(headings.get(column, column) for column in table)]]
            + [
                [str(label), *map(cell, table, row)]
                for label, row in zip(table.index, table.to_numpy(), strict=True)
            ]
            for name, table in shown.items()
        ]

    def __str__(self) -> str:
        def wrap(text: str, first: str = "") -> str:
            return textwrap.fill(
                printable(text),
                _WIDTH,
                initial_indent=first,
                subsequent_indent=" " * len(first),
                break_on_hyphens=False,
            )

        title = printable(self.title)
        tables = [[list(map(printable, row)) for row in rows] for rows in self._tables()]
        facts = [(printable(label), text) for label, text in self._facts()]
        widths = [max(map(len, column)) for column in zip(*chain(*tables), strict=True)]
        drawn = [
            "\n".join(
                "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
                for row in rows
            )
            for rows in tables
        ]
        margin = max(len(label) for label, _ in facts) + 2
        parts = [
            f"{title}\n{'=' * min(len(title), _WIDTH)}",
            *(wrap(text, "Warning: ") for text in self.warnings),
            *map(wrap, self._paragraphs()),
            *drawn,
            wrap(self._notes()),
            "\n".join(wrap(text, label.ljust(margin)) for label, text in facts),
        ]
        return "\n\n".join(parts)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return inert(
            _template().render(
                s=self,
                paragraphs=self._paragraphs(),
                tables=self._tables(),
                notes=self._notes(),
                facts=self._facts(),
            )
        )
