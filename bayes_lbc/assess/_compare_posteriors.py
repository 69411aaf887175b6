"""Fixed shapes beside a posterior: leave-one-out and Bayes factors."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayes_lbc._errors import (
    ApproximationWarning,
    ConvergenceWarning,
    OverdispersionWarning,
    WithheldWarning,
    warn,
)
from bayes_lbc._results.narrative import placing
from bayes_lbc._results.posterior import Posterior
from bayes_lbc.assess._evidence import (
    factor_text,
    fixed_plan,
    own_evidence,
    run_chains,
    why_no_bayes_factor,
)
from bayes_lbc.assess._loo import Loo, leave_one_out, relative_efficiency
from bayes_lbc.assess._shapes import FREE, Shape, shape_table
from bayes_lbc.assess._verdict import Judgement, judge, verdict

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
_STRONG = np.log(10)


def compare_posteriors(
    posterior: Posterior, shapes: list[Shape], seed: int
) -> tuple[pd.DataFrame, list[str]]:
    count, withheld = posterior._data.cells.count, why_no_bayes_factor(posterior)
    free_evidence = None if withheld else own_evidence(posterior, seed)
    rows: dict[str, dict[str, Any]] = {}
    loos: dict[str, Loo] = {}
    sentences = []
    for shape in (shape for shape in shapes if shape.data):
        assert shape.data is not None
        chains, likelihood = posterior._chains, shape.data.likelihood
        row = rows[shape.label] = (
            {"log_bayes_factor": 0.0, "log_bayes_factor_se": 0.0} if free_evidence else {}
        )
        if shape.label != FREE:
            # The seed belongs to the shape, so a row does not depend on which others are asked for.
            key = int(np.float64(shape.q).view(np.uint64))
            chains = run_chains(likelihood, fixed_plan(posterior._layout), chains, [seed, 5, key])
            if free_evidence and chains.log_evidence:
                row["log_bayes_factor"] = chains.log_evidence[0] - free_evidence[0]
                row["log_bayes_factor_se"] = np.hypot(chains.log_evidence[1], free_evidence[1])
        if faults := chains.faults():
            sentences.append(f"The draws of the {shape.label} shape are not reliable: {'; '.join(faults)}.")
            warn(sentences[-1], ConvergenceWarning)
        loo = loos[shape.label] = leave_one_out(likelihood, chains.flat, relative_efficiency(chains))
        row.update(elpd_loo=count @ loo.elpd, pareto_k=loo.pareto_k.max())
        limit = min(1 - 1 / np.log10(len(chains.flat)), 0.7)
        if doubtful := int(count[loo.pareto_k > limit].sum()):
            sentences.append(
                f"Pareto k exceeds {limit:.2g} for {doubtful:,} of the people under the {shape.label} "
                "shape, so its elpd_loo may be too high; cross_validate refits instead."
            )
            warn(sentences[-1], ApproximationWarning)

    best = max(rows, key=lambda label: rows[label]["elpd_loo"])
    for label, row in rows.items():
        row["elpd_diff"], row["dse"] = total_and_error(loos[label].elpd - loos[best].elpd, count)
    table = shape_table(shapes, rows, _COLUMNS)
    fixed = [label for label in rows if label != FREE]
    if withheld:
        warn(withheld, WithheldWarning)
        gaps = {label: total_and_error(loos[label].elpd - loos[FREE].elpd, count) for label in fixed}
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
        leads = {label: factors[label] / _STRONG for label in fixed}
        evidence = {label: factor_text(factors[label]) for label in fixed}
    if "overdispersed" in posterior.flags:
        found = (
            "The rows are overdispersed, so this table overstates every difference. "
            "compare(model.fit_mle()) allows for that."
        )
        warn(found, OverdispersionWarning)
    else:
        found = verdict(
            {label: _judge(posterior, table["q"][label], leads[label], evidence[label]) for label in fixed}
        )
    return table, [found, *sentences]


def _judge(posterior: Posterior, q: float, lead: float, evidence: str) -> Judgement:
    """Judge a shape by its lead over the free one, in units of a clear lead."""
    lower, upper = posterior._lam_range
    if lower <= q <= upper:
        place = placing(q, *posterior.conf_int().loc["lam"])
        return judge(evidence, lead < -1, place == "holds" or (place == "borders on" and lead >= -1))
    return Judgement("beyond" if lead > 1 else "rejected" if lead < -1 else "kept", evidence)


def total_and_error(pointwise: np.ndarray, count: np.ndarray) -> tuple[float, float]:
    """Return the sum over people of a value given for each cell, and its standard error."""
    total = float(count @ pointwise)
    return total, float(np.sqrt(count @ (pointwise - total / count.sum()) ** 2))
