"""Fixed shapes beside a posterior: leave-one-out and Bayes factors."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayes_lbc._core.memo import remembered
from bayes_lbc._data.combinations import why_not
from bayes_lbc._errors import (
    ApproximationWarning,
    ConvergenceWarning,
    InputError,
    OverdispersionWarning,
    WithheldWarning,
    warn,
)
from bayes_lbc._results.intervals import highest_density_interval
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._words import comparison as words
from bayes_lbc._words.summary import placing
from bayes_lbc.assess._evidence import (
    Factor,
    FixedShape,
    chains_of,
    factor,
    why_no_bayes_factor,
    with_evidence,
)
from bayes_lbc.assess._loo import Loo, leave_one_out, relative_efficiency
from bayes_lbc.assess._shapes import FREE, Shape, shape_table

_COLUMNS = [
    "elpd_loo",
    "elpd_diff",
    "dse",
    "pareto_k",
    "log_bayes_factor",
    "log_bayes_factor_se",
    "probability",
]

# A shape is ruled out when the free one is this many times as likely: "strong" on Jeffreys' scale.
STRONG = np.log(10)


def compare_posteriors(
    posterior: Sampled, k: int, shapes: list[Shape], seed: int
) -> tuple[pd.DataFrame, list[str]]:
    withheld, no_loo = (
        why_no_bayes_factor(posterior, k),
        why_not(posterior.data.table, "leave-one-out", "LOO"),
    )
    if withheld and no_loo:
        raise InputError(
            f"{withheld} {no_loo} Compare the maximum likelihood fits, or sample under Priors()."
        )
    free = None if withheld else with_evidence(posterior, seed)
    rows: dict[str, dict[str, Any]] = {}
    loos: dict[str, Loo] = {}
    sentences = []
    for shape in (shape for shape in shapes if shape.data):
        smaller = None if shape.label == FREE else FixedShape(k, shape.q)
        chains = chains_of(posterior, smaller, seed) if smaller else posterior.chains
        found = factor(chains, free) if free and smaller else Factor(0.0, 0.0)
        if faults := chains.faults():
            sentences.append(words.poor_draws(shape.label, faults))
            warn(sentences[-1], ConvergenceWarning)
        row = rows[shape.label] = found._asdict() if free else {}
        if no_loo:
            continue
        loo = loos[shape.label] = _loo(posterior, smaller, seed)
        row |= {"elpd_loo": loo.people @ loo.elpd, "pareto_k": loo.pareto_k.max()}
        limit = min(1 - 1 / np.log10(len(chains.flat)), 0.7)
        if doubtful := int(loo.people[loo.pareto_k > limit].sum()):
            sentences.append(words.high_pareto_k(posterior.data, shape.label, limit, doubtful))
            warn(sentences[-1], ApproximationWarning)

    for label, loo in loos.items():
        best = loos[max(loos, key=lambda label: rows[label]["elpd_loo"])]
        rows[label]["elpd_diff"], rows[label]["dse"] = total_and_error(loo.elpd - best.elpd, loo.people)
    sentences += [f"{no_loo} So the shapes are compared by Bayes factors alone."] if no_loo else []
    table = shape_table(shapes, rows, _COLUMNS)
    fixed = [label for label in rows if label != FREE]
    if withheld:
        warn(withheld, WithheldWarning)
        gaps = {
            label: total_and_error(loos[label].elpd - loos[FREE].elpd, loos[FREE].people) for label in fixed
        }
        # Differences under 4 are too small for their standard error to be trusted.
        leads = {label: gap / max(4, 2 * error) for label, (gap, error) in gaps.items()}
        evidence = {
            label: f"elpd {gap:+.1f} ± {error:.1f} against the free shape"
            for label, (gap, error) in gaps.items()
        }
        sentences.append(withheld)
    else:
        factors = table["log_bayes_factor"].dropna()
        table["probability"] = pd.Series(softmax(factors), index=factors.index)
        leads = {label: factors[label] / STRONG for label in fixed}
        evidence = {label: words.factor_text(factors[label]) for label in fixed}
    if posterior.has("overdispersed"):
        warn(words.OVERSTATED, OverdispersionWarning)
        return table, [words.OVERSTATED, *sentences]
    judgements = {
        label: _judge(posterior, k, table["q"][label], leads[label], evidence[label]) for label in fixed
    }
    return table, [words.verdict(judgements), *sentences]


@remembered
def _loo(posterior: Sampled, smaller: FixedShape | None, seed: int) -> Loo:
    likelihood, chains = posterior.data.likelihood, posterior.chains
    if smaller:
        likelihood, chains = (
            smaller.within(likelihood, posterior.plan)[0],
            chains_of(posterior, smaller, seed),
        )
    return leave_one_out(posterior.data, likelihood, chains.flat, relative_efficiency(chains))


def _judge(posterior: Sampled, k: int, q: float, lead: float, evidence: str) -> words.Judgement:
    """Judge a shape by its lead over the free one, in units of a clear lead."""
    lower, upper = posterior.lam_range(k)
    if lower <= q <= upper:
        place = placing(q, *highest_density_interval(posterior.vectors[:, k], (lower, upper), 0.05))
        return words.judge(evidence, lead < -1, place == "includes" or (place == "borders on" and lead >= -1))
    return words.Judgement("beyond" if lead > 1 else "rejected" if lead < -1 else "kept", evidence)


def total_and_error(pointwise: np.ndarray, count: np.ndarray) -> tuple[float, float]:
    """Return the sum over people of a value given for each cell, and its standard error."""
    total = float(count @ pointwise)
    return total, float(np.sqrt(count @ (pointwise - total / count.sum()) ** 2))
