"""The ``fit`` and ``demo`` commands."""

import sys
import textwrap
from dataclasses import replace
from json import dumps
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from bayes_lbc._arguments import destination
from bayes_lbc._cli.advice import in_flags
from bayes_lbc._cli.as_json import as_object
from bayes_lbc._cli.options import FileOptions, ModelOptions, SurveyOptions, named_columns
from bayes_lbc._data.formula import parse
from bayes_lbc._errors import InputError, collecting, warn
from bayes_lbc._files import read_table
from bayes_lbc._model import Model
from bayes_lbc._report import page as report_page
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc.assess import compare
from bayes_lbc.datasets import load_mercury

Switch = Annotated[bool, Parameter(negative=())]
_MODEL, _SURVEY, _FILE = ModelOptions(), SurveyOptions(), FileOptions()


def fit(
    file: Path,
    formula: str,
    /,
    *,
    method: Literal["posterior", "map", "mle"] = "posterior",
    q: list[float] | None = None,
    json: Switch = False,
    report: Path | None = None,
    save: Path | None = None,
    cov: Literal["observed", "expected", "sandwich"] | None = None,
    draws: int = 1000,
    chains: int = 4,
    sampler: Literal["auto", "profile", "nuts"] = "auto",
    seed: int | None = None,
    model: ModelOptions = _MODEL,
    survey: SurveyOptions = _SURVEY,
    reading: FileOptions = _FILE,
) -> None:
    """Fit a model to a file, and print the analysis.

    Parameters
    ----------
    file
        A CSV, Excel, OpenDocument, Parquet, R, SAS, SPSS or Stata file. Only the columns in use are read.
    formula
        Such as "case ~ boxcox(lead) + age + sex", "case ~ boxcox(lead) + boxcox(cadmium)" or
        "case ~ boxcox(lead) * sex". "+ (1 | centre)" adds a random intercept.
    method
        The posterior, its mode under flat priors, or the maximum likelihood estimate.
    q
        The scales of the median effect. By default 0, 0.5 and 1.
    json
        Print one JSON object in place of the summary.
    report
        Also write a self-contained HTML report.
    save
        Also save the result, with the data that it used, as a netCDF file.
    cov
        The covariance of the MLE or the mode.
    draws
        The posterior draws in each chain.
    chains
        The number of chains.
    sampler
        How to draw from the posterior.
    seed
        The seed of the draws.
    """
    if cov and method == "posterior":
        raise InputError("--cov belongs to --method mle and --method map.")
    _check_outputs(file, report, save)
    shapes = q or [0, 0.5, 1]
    columns = [*parse(formula).columns, *named_columns(model, survey)]
    table = read_table(file, columns=columns, **vars(reading))
    made = Model(formula, table, survey=survey.survey(), **model.arguments(parse(formula).exposures))
    with collecting() as caught:
        if method == "posterior":
            result: Fit | Posterior = made.sample(draws, chains=chains, sampler=sampler, seed=seed)
        else:
            result = made.fit_mle(cov=cov) if method == "mle" else made.fit_map(cov=cov)
    summary = result.summary(shapes, full=True)
    for warning in caught:  # The summary opens with the flags' messages, so they need not come twice.
        if json or str(warning) not in summary.warnings:
            warn(str(warning), type(warning))
    if json:
        print(dumps(as_object(result, summary, shapes), indent=2))
    else:
        print(replace(summary, warnings=tuple(map(in_flags, summary.warnings))))
    _write(result, shapes, report, save)


def demo(*, seed: int = 1, report: Path | None = None) -> None:
    """Analyse real data: blood mercury and depression in NHANES 2017-2018.

    Parameters
    ----------
    seed
        The seed of the draws.
    report
        Also write a self-contained HTML report.
    """
    _check_outputs(None, report)
    print("Blood mercury (µg/L) and depression in NHANES 2017-2018, from the US National Center for Health")
    print("Statistics. The association is confounded, by diet among other things: it is not causal.\n")
    labels = {"mercury": "blood mercury (µg/L)"}
    posterior = Model("depression ~ boxcox(mercury) + age + sex", load_mercury(), labels=labels).sample(
        seed=seed
    )
    print(posterior.summary())
    comparison = compare(posterior)
    print("\nCan I just take the log?\n========================\n")
    print(comparison[["elpd_diff", "dse", "log_bayes_factor", "probability"]].round(2))
    print(f"\n{textwrap.fill(comparison.conclusion, 100)}")
    _write(posterior, [0, 0.5, 1], report, None)


def _check_outputs(source: Path | None, page: Path | None, save: Path | None = None) -> None:
    """Refuse a bad destination before the work, and never overwrite the data."""
    taken = [source.resolve()] if source else []
    for path in filter(None, (page, save)):
        if path.resolve() in taken:
            raise InputError(f"{str(path)!r} is named twice, and would be overwritten. Choose another name.")
        taken.append(report_page.page_destination(path) if path is page else destination(path))


def _write(result: Fit | Posterior, q: list[float], page: Path | None, save: Path | None) -> None:
    if save:
        result.save(save)
        print(f"Saved the result to {save}", file=sys.stderr)
    if page:
        with collecting():  # The page shows the warnings.
            report_page.report(result, page, q=q)
        print(f"Wrote the report to {page}", file=sys.stderr)
