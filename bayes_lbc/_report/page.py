"""The report's page: put together, rendered and written."""

import os
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from bayes_lbc._arguments import destination, vector
from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError, collecting
from bayes_lbc._report import checks, estimates
from bayes_lbc._report.paragraph import methods
from bayes_lbc._report.parts import Section
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.view import View
from bayes_lbc._version import __version__
from bayes_lbc._words import report as words
from bayes_lbc._words.flags import misfit
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import for_which
from bayes_lbc._words.reader import translator
from bayes_lbc._writing import write_whole
from bayes_lbc.plots._canvas import about
from bayes_lbc.tables._reading import troubles


def report(result: Fit | Posterior, path: str | os.PathLike[str], *, q: Any = (0, 0.5, 1)) -> None:
    """Write the analysis as one HTML page that needs no other file, no script and no network.

    It is for a reader who has no Python, and holds the finding, figures, the tables for a paper, tests,
    checks and the methods paragraph. A part that does not apply is replaced by the reason, and the warnings
    that the parts raise go on the page instead of the console.

    Parameters
    ----------
    result : Fit or Posterior
        Or one of its curves. Each exposure gets sections of its own.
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
    view_of(result, pooled=True)
    write_whole(page_destination(path), _render(result, q).encode())


def page_destination(path: Any) -> Path:
    target = destination(path)
    if target.suffix.lower() in (".pdf", ".doc", ".docx", ".png", ".csv", ".xlsx"):
        raise InputError(f"The report is HTML, so name it {target.stem + '.html'!r}. A browser can print it.")
    return target


def _render(result: Fit | Posterior, q: Any) -> str:
    import jinja2

    view, q = view_of(result, pooled=True), vector("q", q)
    with collecting():  # The summary lists what it warns of.
        summary = result.summary(q)
        sections, failed = _sections(view, q)
    alarms = _alarms(view)
    flagged = {flag.message for flag in view.flags}
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["said"] = translator(view.data)
    template = environment.from_string((files(__package__) / "page.html").read_text(encoding="utf-8"))
    return template.render(
        title=words.title(view.data, view.exposures),
        regression=wording(view.data).regression,
        summary=summary,
        alarms=[*alarms, words.failed_checks(failed)] if failed else alarms,
        remarks=[text for text in summary.warnings if text not in {*alarms, *flagged}],
        sections=sections,
        methods=[methods(result), words.how_tests_were_made(view.data)],
        formula=result.formula,
        version=__version__,
    )


def _sections(view: View[Estimate], q: Array) -> tuple[list[Section], list[str]]:
    """Also return the titles of the failed checks, of which a reader who stops at the finding must learn."""
    first, rest, failed = [], [], []
    for exposure in view.exposures:
        own = about(view, exposure.k)
        # No check has a rule for combining imputations.
        checked = checks.checks(
            replace(own, estimate=next(iter(view.estimate.imputations), view.estimate)), q
        )
        if view.estimate.imputations:
            checked = checked._replace(remark=f"{words.CHECKED_IN_THE_FIRST} {checked.remark}".strip())
        first += [estimates.curves(own), checks.shape(own, q)]
        rest += [estimates.effects(own, q), checked]
        failed += [f"“{part.title}”{for_which(exposure)}" for part in checked.parts if part.failed]
    return [*first, estimates.whole_model(view, q), *rest], failed


def _alarms(view: View[Estimate]) -> list[str]:
    """Return the reasons not to take the finding as it stands."""
    misfits = (misfit(view.estimate.findings.exposures[each.k]) for each in view.exposures)
    found = [*(flag.message for flag in troubles(view)), *view.estimate.interval_cautions, *misfits]
    return list(dict.fromkeys(filter(None, found)))
