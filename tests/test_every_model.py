"""Every public function, given every kind of model, answers or raises an ``InputError``.

Functions are found by inspection, so a new one is tried without being listed. Add a new kind to ``MODELS``.
"""

import inspect
import re
import traceback
from functools import cache, cached_property

import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

import bayes_lbc as lbc
from tests.simulated.designs import study
from tests.support import quietly

DATA = study(240).assign(psu=lambda d: d.index // 10)
PLAIN, GROUPS = "boxcox(x) + age + sex", "boxcox(x0) * sex + boxcox(other)"
SURVEY, ZEROS = lbc.Survey("w", psu="psu"), {"x0": "indicator"}
CENSORED = {"below_detection": "censored", "detection_limit": 0.5}
JACKKNIFE = {f"w{j}": DATA.w * (DATA.psu % 12 != j) * 12 / 11 for j in range(12)}
REPLICATES = lbc.Survey("w", replicates=list(JACKKNIFE), method="jk1")

# Each kind's formula, and its other arguments. They may include data=.
MODELS = {
    "logistic": (f"y ~ {PLAIN}", {}),
    "case-control": (f"y ~ {PLAIN}", {"case_control": True}),
    "clusters": (f"y ~ {PLAIN}", {"survey": lbc.Survey(psu="psu")}),
    "matched": (f"y ~ {PLAIN}", {"matched": "set"}),
    "matched, groups": ("y ~ boxcox(x) * region", {"matched": "set"}),
    "cox": (f"died ~ {PLAIN}", {"time": "exit", "entry": "entry", "stratify": "region"}),
    "cox, fixed shape alone": ("died ~ boxcox(x)", {"time": "months", "lam_bounds": (0, 0)}),
    "cox, survey": (f"died ~ {PLAIN}", {"time": "months", "survey": SURVEY}),
    "cox, several curves": (f"died ~ {GROUPS}", {"time": "months", "zeros": ZEROS}),
    "poisson": (f"visits ~ {PLAIN}", {"person_time": "years"}),
    "poisson, survey and groups": ("visits ~ boxcox(x) * sex", {"person_time": "years", "survey": SURVEY}),
    "random intercept": (f"y ~ {PLAIN} + (1 | centre)", {}),
    "poisson, random intercept": (f"falls ~ {PLAIN} + (1 | centre)", {"person_time": "years"}),
    "censored": (f"y ~ {PLAIN}", CENSORED),
    "censored and mismeasured, survey and groups": (
        "y ~ boxcox(x) * sex",
        CENSORED | {"measurement_error": 0.3, "survey": SURVEY},
    ),
    "replicate weights": ("y ~ boxcox(x) + sex", {"data": DATA.assign(**JACKKNIFE), "survey": REPLICATES}),
    "pooled": (f"y ~ {PLAIN}", {}),
    "pooled, cox": (f"died ~ {PLAIN}", {"time": "months"}),
}
QUICK = {
    ("matched", "Fit"),
    ("cox", "Fit"),
    ("cox", "Posterior"),
    ("poisson", "Fit"),
    ("random intercept", "Fit"),
}

# What the questions need, and what is passed to keep a call short.
ARGUMENTS = {
    "x": 2.0,
    "reference": 1.0,
    "cap": 1.0,
    "versus": {"sex": "female"},
    "data": DATA[:5],
}
SHORTCUTS = {"seed": 0, "folds": 2, "errors": [0, 0.3]}


def members(kind):
    return [name for name in dir(kind) if not name.startswith("_")]


@cache
def functions():
    modules = (lbc.assess, lbc.plots, lbc.tables)
    found = {
        f"{module.__name__.partition('.')[2]}.{name}": getattr(module, name)
        for module in modules
        for name in module.__all__
    }
    found |= {name: getattr(lbc, name) for name in lbc.__all__}
    return {
        name: each
        for name, each in found.items()
        if inspect.isfunction(each)
        and ("." in name or next(iter(inspect.signature(each).parameters), "") in ("result", "posterior"))
        and name != "compare"  # It is assess.compare.
    }


@cache
def result_of(kind, estimate):
    formula, options = MODELS[kind]

    def fit(data, seed):
        model = lbc.Model(formula, **{"data": data} | options)
        if estimate == "Fit":
            return model.fit_mle()
        return model.sample(100, chains=2, sampler="profile", seed=seed)

    if not kind.startswith("pooled"):
        return fit(DATA, 0)
    imputations = [DATA.assign(age=np.r_[DATA.age[:200], DATA.age[j : j + 40]]) for j in range(2)]
    return lbc.pool(fit(data, seed) for seed, data in enumerate(imputations))


def call(function, first, folder):
    """Call a function or a method, with a value for each argument that needs one."""
    parameters = list(inspect.signature(function).parameters.values())[len(first) :]
    known, options = ARGUMENTS | {"path": folder / ("report.html" if first else "result.nc")}, {}
    is_contrast = not first and {"x", "reference"} <= {each.name for each in parameters}
    for each in parameters:
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            continue
        if each.default is each.empty or (is_contrast and each.name in ("x", "reference")):
            options[each.name] = known[each.name]
        elif each.name in SHORTCUTS:
            options[each.name] = SHORTCUTS[each.name]
        elif each.name == "ax":
            options["ax"] = Figure().add_subplot()
    answer = function(*first, **options)
    return options.get("path", answer)


def ask(name, result, folder):
    if name.startswith("draws."):
        return call(getattr(result.draws, name.removeprefix("draws.")), [], folder)
    if name not in functions():
        member = getattr(result, name)
        is_method = not isinstance(getattr(type(result), name), property | cached_property)
        return call(member, [], folder) if is_method else member
    subject = result
    if name == "tables.subgroups":
        subject = result.curve("x0") if "x0" in result.formula else result
        return lbc.tables.subgroups(subject, by=None if "*" in result.formula else "sex")
    if name == "plots.forest":
        subject = ask("tables.subgroups", result, folder)
    elif name == "plots.measurement_error":
        subject = ask("tables.measurement_error", result, folder)
    elif name == "tables.models":
        subject = {"First": result, "Second": result}
    return call(functions()[name], [subject], folder)


def printed(answer):
    """Return all that a reader would see of an answer, having checked that there is something."""
    assert answer is not None
    if isinstance(answer, Axes):
        assert answer.has_data()
        return " ".join(text.get_text() for text in answer.figure.findobj(Text))
    if hasattr(answer, "suffix"):
        assert answer.stat().st_size
        page = answer.read_text(encoding="utf-8") if answer.suffix == ".html" else ""
        return re.sub(r"base64,[^\"']*", "", page)
    if isinstance(answer, pd.DataFrame):
        assert np.isfinite(answer.select_dtypes("number")).any(axis=None)
        return f"{answer!r} {list(answer.columns)} {answer._repr_html_()}"
    return str(answer)


CASES = [
    pytest.param(kind, estimate, marks=[] if (kind, estimate) in QUICK else pytest.mark.slow)
    for kind in MODELS
    for estimate in ("Fit", "Posterior")
]


@pytest.mark.parametrize(("kind", "estimate"), CASES)
def test_everything_answers_in_the_models_words_or_is_refused(kind, estimate, tmp_path):
    faults, answered = [], set()
    with quietly():
        whole = result_of(kind, estimate)
        *_, curve = whole.curves.values()
        has_odds = not {"time", "person_time"} & set(MODELS[kind][1])
        of_draws = [f"draws.{name}" for name in members(whole.draws)] if estimate == "Posterior" else []
        for name in [*members(type(whole)), *of_draws, *functions()]:
            for result in [whole, curve][: len(whole.curves)]:
                try:
                    text = printed(ask(name, result, tmp_path))
                except lbc.InputError:
                    continue
                except Exception as error:
                    faults.append(f"{name}: {error!r} at {traceback.extract_tb(error.__traceback__)[-1]}")
                    break
                answered.add(name)
                if not has_odds and (found := re.search(r".{0,60}([Oo]dds|\bORs?\b).{0,60}", text)):
                    faults.append(f"{name} says {found[0]!r}")
                break
        if not has_odds:
            assert not re.search(r"[Oo]dds|\bORs?\b", f"{whole.summary(full=True)} {whole.model}")
    assert not faults, "\n".join(faults)
    assert answered >= {"summary", "median_effect", "save", "report", "methods", "tables.coefficients"}
    assert "plots.forest" in answered or "sex" not in whole.formula
    assert len(answered & {"odds_ratio", "hazard_ratio", "rate_ratio"}) == 1
