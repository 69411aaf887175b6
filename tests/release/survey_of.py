"""What a release offers and what its results answer, as plain values.

The files in ``v0_1_0`` are these functions' output under release 0.1.0. Never write them anew.
"""

import inspect
import json
import re
from contextlib import redirect_stdout
from io import StringIO

import numpy as np
import pandas as pd

import bayes_lbc as lbc
from bayes_lbc._cli.main import main
from tests.support import cohort, quietly


def arguments(function):
    """Return each argument's name, kind and default. Only a plain default is recorded by value."""
    found = []
    for each in inspect.signature(function).parameters.values():
        default = "required" if each.default is each.empty else "optional"
        if isinstance(each.default, str | int | float | tuple):
            default = repr(each.default)
        found.append([each.name, each.kind.name, default])
    return found


def public_objects():
    import pymc as pm

    found = {}
    for module in (lbc, lbc.assess, lbc.datasets, lbc.frequentist, lbc.plots, lbc.study):
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    data = cohort(300)
    with quietly():
        model = lbc.Model("y ~ boxcox(x)", data)
        fit, post = model.fit_mle(), model.sample(seed=1)
        with pm.Model():
            term = lbc.boxcox_term(data["x"])
        instances = {"fit": fit, "posterior": post, "draws": post.draws, "summary": fit.summary()}
    return found, instances | {"term": term, "priors": lbc.Priors(), "survey": lbc.Survey("w")}


def interface():
    """Return the arguments of every public name and member, or None for what is not called."""
    objects, instances = public_objects()
    found = {}
    for name, value in objects.items():
        is_result = value is lbc.Fit or value is lbc.Posterior or value is lbc.study.Study
        is_ours = inspect.isclass(value) and not issubclass(value, Exception | pd.DataFrame)
        is_called = inspect.isfunction(value) or (is_ours and not is_result)
        found[name] = arguments(value) if is_called else None
        if is_ours:
            instances[name] = value
    for name, owner in instances.items():
        for member in (member for member in dir(owner) if not member.startswith("_")):
            value = inspect.getattr_static(owner, member)
            is_called = inspect.isfunction(value) or isinstance(value, classmethod)
            found[f"{name}.{member}"] = arguments(getattr(owner, member)) if is_called else None
    return found


def printed(*words):
    with redirect_stdout(StringIO()) as out, quietly():
        assert main(list(words)) == 0
    return out.getvalue()


def command_flags():
    commands = ("demo", "fit", "plan", "study")
    return {name: sorted(set(re.findall(r"--[a-z][a-z-]*", printed(name, "--help")))) for name in commands}


def json_keys(folder):
    """Return the paths of the keys that ``fit --json`` prints, for each method."""

    def paths(value, above=""):
        if isinstance(value, list):
            return {path for item in value for path in paths(item, above)}
        if not isinstance(value, dict):
            return set()
        return {path for key in value for path in (f"{above}/{key}", *paths(value[key], f"{above}/{key}"))}

    cohort(500).to_csv(folder / "data.csv", index=False)
    call = ["fit", str(folder / "data.csv"), "y ~ boxcox(x) + age + site", "--json", "--seed", "1"]
    return {
        method: sorted(paths(json.loads(printed(*call, "--method", method))))
        for method in ("posterior", "map", "mle")
    }


def answers(result, rows):
    """Return what a result says. Intervals of a fit's quantities are Wald's, as the methods' default is."""
    with quietly():
        tables = {
            "params": result.params,
            "bse": result.bse,
            "conf_int": result.conf_int(),
            "odds_ratio": result.odds_ratio([1, 3], 0.5),
            "median_effect": result.median_effect(),
            "mean_effect": result.mean_effect(),
            "risk": result.risk([1, 3])["estimate"],
            "attributable_fraction": result.attributable_fraction(1)["estimate"],
            "predict": result.predict(rows),
        }
    record = {
        "kind": type(result).__name__,
        "names": list(result.params.index),
        "counts": [result.nobs, result.n_events, result.n_dropped, result.n_unexposed],
        "flags": sorted(result.flags),
        "priors": repr(result.priors),
        "versions": result.versions,
    }
    return record, {name: np.ravel(table).tolist() for name, table in tables.items()}
