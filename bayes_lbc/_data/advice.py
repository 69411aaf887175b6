"""What to tell someone who brings a habit from R or statsmodels.

Advice never turns one model into another: an offset is not a covariate, and a matched set is not a dummy.
"""

import difflib
import re
from collections.abc import Collection, Iterable

from bayes_lbc._errors import InputError

FORM = "'outcome ~ boxcox(exposure) + covariates'"
QUOTING = (
    "Put backticks around a name that has spaces or symbols or is a Python keyword, as in 'y ~ boxcox(`lead "
    "(ug/dL)`) + `age group`'."
)

_COX = "For a Cox model, put the event's column left of '~', and pass time= and any entry=. Ties are Efron's."
_POISSON = "For a Poisson model, pass the column of person-time itself, not its log, as person_time=."
_RANDOM = "A formula can have one random intercept, added as in '+ (1 | centre)', and no random slopes."
_STRATA = (
    "Matched sets go in matched=, a Cox model's strata in stratify=, and those of a sampling design in "
    "survey=Survey(..., strata=)."
)
_CLUSTERS = "For standard errors that allow for clusters, pass survey=Survey(psu='cluster')."
_WEIGHTS = (
    "Say which kind of weight it is, since their standard errors differ: survey=Survey('w') for sampling or "
    "inverse-probability weights, freq_weights='w' if a row stands for w identical rows, or trials='w' for "
    "group sizes, with the number of events as the outcome."
)
_REFERENCE = "To choose the reference level, write C(column, Treatment('level'))."


def _by_name(groups: dict[str, str]) -> dict[str, str]:
    return {name: advice for names, advice in groups.items() for name in names.split()}


_FUNCTIONS = _by_name(
    {
        "Surv": _COX,
        "tt": "For an effect that changes with time, split each row into periods, with entry= and time=.",
        "offset": _POISSON,
        "strata": _STRATA,
        "frailty": f"A Cox model has no frailty. Use stratify= for centres. {_CLUSTERS}",
        "cluster": _CLUSTERS,
        "weights": _WEIGHTS,
        "cbind": "For grouped counts, put the column of events left of '~', and name the totals in trials=.",
        "factor as.factor": "Write C() in place of factor().",
        "ordered as.ordered": "Make the column an ordered pandas Categorical, or write C() for plain levels.",
        "as.numeric as.integer": "Convert the column before the fit, as with pandas.to_numeric.",
        "cut": "Make the groups a column of the table, with pandas.cut or pandas.qcut.",
        "interaction": "Write a*b for two terms and their interaction.",
        "relevel": _REFERENCE,
        "ns rcs": "For a natural cubic spline, write cr(column, df=3, constraints='center').",
        "s pspline": "There are no penalised splines. bs(column, df=4) is a spline of a fixed size.",
        "ifelse": "Write np.where(condition, a, b) in place of ifelse().",
        "sqrt": "Write np.sqrt() in place of sqrt().",
        "abs": "Write np.abs() in place of abs().",
        "ln": "Write log() for the natural logarithm.",
        "Q": "Put the name in backticks in place of Q(), as in `age group`.",
        "c": "Write a list in square brackets, as in knots=[40, 60].",
    }
)

_ARGUMENTS = _by_name(
    {
        "weights weight var_weights sample_weight": _WEIGHTS,
        "offset exposure": _POISSON,
        "status duration_col event_col entry_col ties": _COX,
        "strata": _STRATA,
        "groups": f"{_RANDOM} Matched sets go in matched=. {_CLUSTERS}",
        "random re_formula vc_formula": _RANDOM,
        "cluster clusters psu": _CLUSTERS,
        "design": "Describe a sampling design with survey=Survey(weights, strata=, psu=).",
        "family link": f"The model is logistic unless you say otherwise. {_POISSON} There is no probit "
        "model.",
        "subset": "Filter the table first. In a survey, keep every row and pass Survey(..., subset=).",
        "cov cov_type": "Choose the covariance when you fit, as in fit_mle(cov='sandwich').",
        "prior priors": "Give priors when you fit, as in sample(priors=Priors(...)).",
        "na_action": "Pass missing='drop' or missing='raise'.",
        "contrasts": _REFERENCE,
    }
)

_NOTATION = {
    r"\([^()]*\|": _RANDOM,
    r"~(?:.*[\s+(])?\.(?![\w.])": "Name each covariate: '.' does not stand for the other columns.",
    r"\w\$\w": "Name the column alone, without the table and '$'.",
}


def refuse_functions(text: str, unquoted: str) -> None:
    """Refuse a formula that calls a function of another library. ``unquoted`` has its quotations blanked."""
    for name in re.findall(r"(?<![\w.])([\w.]+) *\(", unquoted):
        if name in _FUNCTIONS:
            raise InputError(f"The formula {text!r} cannot use {name}(). {_FUNCTIONS[name]}")
    if truth := re.search(r"=\s*(TRUE|FALSE)\b", unquoted):
        raise InputError(f"In the formula {text!r}, write {truth[1].title()} in place of {truth[1]}.")


def refuse_notation(text: str, bare: str) -> None:
    """Refuse a formula in another library's notation. ``bare`` has its calls blanked as well."""
    for pattern, advice in _NOTATION.items():
        if re.search(pattern, bare):
            raise InputError(f"Cannot fit the formula {text!r}. {advice}")


def refuse_arguments(unknown: Iterable[str], known: Collection[str]) -> None:
    """Refuse keyword arguments that ``Model`` does not have, saying what to use in their place."""
    for name in unknown:
        near = difflib.get_close_matches(name, known, n=1)
        fallback = f"Did you mean {near[0]}=?" if near else f"Its arguments are {', '.join(known)}."
        raise InputError(f"Model has no argument {name}=. {_ARGUMENTS.get(name, fallback)}")
