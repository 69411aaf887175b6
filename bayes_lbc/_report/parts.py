"""The pieces of a report: tables, pictures and sentences, each with the warnings that making it raised."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayes_lbc._errors import InputError, WithheldWarning, collecting
from bayes_lbc.tables._grid import Grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Picture(NamedTuple):
    source: str
    """A data URL."""
    caption: str


@dataclass(frozen=True)
class Part:
    title: str = ""
    text: str = ""
    table: Grid | None = None
    picture: Picture | None = None
    reason: str = ""
    """Why the part, or its picture, does not apply."""
    warnings: tuple[str, ...] = ()
    failed: bool = False
    """Whether it is a check that casts doubt on the finding."""


class Section(NamedTuple):
    name: str
    """Its anchor on the page."""
    title: str
    parts: list[Part]
    remark: str = ""

    @property
    def blocks(self) -> list[list[Part]]:
        """The parts, with each run of those that are only words together, to stand in one column."""
        runs = groupby(self.parts, lambda part: id(part) if part.table or part.picture else None)
        return [list(parts) for _, parts in runs]


def attempt(title: str, make: Callable[[], Part]) -> Part:
    """Make a part and keep its warnings. A refusal becomes the reason why it is absent."""
    # NumPy's own warnings, of an overflow for instance, also belong beside the numbers.
    log = io.StringIO()
    with collecting() as caught, np.errstate(divide="log", over="log", invalid="log", call=log):
        try:
            part = make()
        except InputError as refusal:
            part = Part(reason=refusal.args[0])
    # A number that is withheld misleads nobody, and the conclusion gives the reason.
    doubts = [
        str(each) for each in caught if not (isinstance(each, WithheldWarning) and str(each) in part.text)
    ]
    faults = [line.removeprefix("Warning: ") for line in log.getvalue().splitlines()]
    messages = tuple(dict.fromkeys([*doubts, *faults]))
    text = part.text
    for message in messages:  # A conclusion repeats its warnings.
        text = text.replace(message, "")
    return replace(part, title=title, text=text.strip(), warnings=messages)


def illustrated(part: Part, draw: Callable[["Axes"], Any], caption: str, rows: int = 0) -> Part:
    """Add a plot to a part, or the reason why there is none. Many ``rows`` of text make it higher."""
    from bayes_lbc._report.drawing import as_svg

    try:
        svg = as_svg(draw, rows)
    except InputError as refusal:
        return replace(part, reason=refusal.args[0])
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return replace(part, picture=Picture(source, caption))


def figure(title: str, plot: Callable[..., Any], caption: str, *arguments: Any, **options: Any) -> Part:
    """Make a part that is one plot."""
    return attempt(title, lambda: illustrated(Part(), lambda ax: plot(*arguments, **options, ax=ax), caption))
