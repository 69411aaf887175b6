"""The logistic MLE and MAP, on data like the paper's."""

from collections.abc import Iterator
from functools import partial

import pymc as pm

import bayes_lbc as lbc
from benchmarks import ours, peers
from benchmarks.data import PAPER_FORMULAS, UNADJUSTED, like_paper
from benchmarks.lines import Line, cost, speedup
from benchmarks.measure import in_turns
from models import textbook


def mle() -> Iterator[Line]:
    for label, formula in PAPER_FORMULAS.items():
        calls = [partial(fit, formula, like_paper()) for fit in (ours.fit, peers.statsmodels_logit)]
        yield cost(f"MLE, {label}", *in_turns(calls, 21), 1, " logits")


def mode() -> Iterator[Line]:
    data = like_paper()

    def fit_map() -> object:
        return lbc.Model(UNADJUSTED, data).fit_map().bse

    def find_map() -> object:
        flat = {"beta0": pm.Flat, "beta1": pm.Flat, "lam": pm.HalfFlat}
        model = textbook.build(data["mercury"], data["depression"], **flat)
        return pm.find_MAP(model=model, progressbar=False)

    fit_map()
    find_map()
    yield speedup("Flat-prior MAP", *in_turns([fit_map, find_map], 3), 10)
