"""The ``fit`` and ``demo`` commands."""

import math
import sys
import textwrap
import warnings
from dataclasses import replace
from json import dumps
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from bayes_lbc._cli.advice import in_flags
from bayes_lbc._cli.options import FileOptions, ModelOptions, SurveyOptions, named_columns
from bayes_lbc._data.formula import parse
from bayes_lbc._errors import InputError, LBCWarning, collecting
from bayes_lbc._files import read_table
from bayes_lbc._model import Model
from bayes_lbc._report import page as report_page
from bayes_lbc._results.arguments import destination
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
        Such as "case ~ boxcox(exposure) + age + sex".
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
    made = Model(formula, table, survey=survey.survey(), **vars(model))
    with warnings.catch_warnings(record=True) as caught:
        if method == "posterior":
            result: Fit | Posterior = made.sample(draws, chains=chains, sampler=sampler, seed=seed)
        else:
            result = made.fit_mle(cov=cov) if method == "mle" else made.fit_map(cov=cov)
    for warning in caught:  # The summary opens with the flags' messages, so they need not come twice.
        if json or str(warning.message) not in [*result._flags.values(), *result._interval_cautions]:
            warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)
    if json:
        print(dumps(_as_object(result, shapes), indent=2))
    else:
        summary = result.summary(shapes)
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
    posterior = Model("depression ~ boxcox(mercury) + age + sex", load_mercury()).sample(seed=seed)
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
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LBCWarning)  # The page shows them.
            report_page.report(result, page, q=q)
        print(f"Wrote the report to {page}", file=sys.stderr)


def _as_object(result: Fit | Posterior, q: list[float]) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    summary = result.summary(q)
    with collecting() as cautions:
        effects = result.median_effect(q)
    if result._best_interval == "profile":
        effects[["profile_lower", "profile_upper"]] = summary.effects[["lower", "upper"]].to_numpy()[1:]
    found = {
        "formula": result.formula,
        "params": result.params.to_dict(),
        "bse": result.bse.to_dict(),
        "conf_int": result.conf_int().to_dict("index"),
        "median_effect": effects.reset_index().to_dict("records"),
        "nobs": result.nobs,
        "n_events": result.n_events,
        "n_dropped": result.n_dropped,
        "flags": sorted(result.flags),
        "warnings": list(dict.fromkeys([*summary.warnings, *map(str, cautions)])),
        "versions": result.versions,
    }
    if isinstance(result, Posterior):
        found |= {"method": "posterior", "sampler": result.sampler, "seed": result.seed}
        found["diagnostics"] = result.diagnostics.to_dict("index")
    else:
        found |= {"method": result.method, "cov": result.cov_type, "converged": result.converged}
        found |= {
            name: None if result._why_no_likelihood else getattr(result, name)
            for name in ("llf", "aic", "bic")
        }
    return plain(found)
