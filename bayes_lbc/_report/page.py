"""The report's page: put together, rendered and written."""

import os
from importlib.resources import files
from pathlib import Path
from typing import Any

from bayes_lbc._arguments import destination, vector
from bayes_lbc._errors import InputError
from bayes_lbc._report import sections
from bayes_lbc._report.paragraph import methods
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._version import __version__
from bayes_lbc._writing import write_whole


def report(result: Fit | Posterior, path: str | os.PathLike[str], *, q: Any = (0, 0.5, 1)) -> None:
    """Write the analysis as one HTML page that needs no other file, no script and no network.

    It holds the finding, warnings, effects, plots, the comparison with fixed shapes, checks, convergence and
    a methods paragraph. A part that does not apply is replaced by the reason, and the warnings that the parts
    raise go on the page instead of the console.

    Parameters
    ----------
    result : Fit or Posterior
    path : str or path-like
        The file, which is replaced whole or not at all.
    q : list of float
        The fixed shapes, which are also the scales of the median effect.

    Examples
    --------
    >>> import bayes_lbc as lbc, tempfile, pathlib
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lbc.report(fit, page := pathlib.Path(folder, "report.html"))
    ...     "the odds of depression" in page.read_text(encoding="utf-8")
    True
    """
    view_of(result).group("report")
    write_whole(page_destination(path), _render(result, q).encode())


def page_destination(path: Any) -> Path:
    target = destination(path)
    if target.suffix.lower() in (".pdf", ".doc", ".docx", ".png", ".csv", ".xlsx"):
        raise InputError(f"The report is HTML, so name it {target.stem + '.html'!r}. A browser can print it.")
    return target


def _render(result: Fit | Posterior, q: Any) -> str:
    import jinja2

    q = vector("q", q)
    summary, comparison = result.summary(q, full=True), sections.comparison(result, q)
    body = [
        sections.curves(result, q),
        sections.estimates(result, q, summary),
        comparison,
        sections.checks(result, q),
        sections.diagnostics(result),
    ]
    # A reader who stops at the finding must still learn that a part further down has a warning.
    cautioned = [
        part.title or section.title
        for section in body
        for part in section.parts
        if part.failed or set(part.warnings) - set(summary.warnings)
    ]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files(__package__) / "page.html").read_text(encoding="utf-8"))
    return template.render(
        summary=summary,
        exposure=view_of(result).exposures[0].name,
        formula=view_of(result).data.table.formula,
        sections=body,
        cautioned=cautioned,
        methods=methods(result),
        version=__version__,
    )
