"""What can be wrong with a likelihood, each with a message that says what to do."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from bayes_lbc._core.likelihood import log_odds
from bayes_lbc._core.logistic import expit
from bayes_lbc._core.scale import LAM, LEAST_LAM_WITH_ZEROS
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc.frequentist._association import association_p_value
from bayes_lbc.frequentist._covariance import Calibration, design_calibration
from bayes_lbc.frequentist._mle import Maximum, on_bound

Flags = dict[str, str]
"""A message for each flag that is raised."""


class Pearson(NamedTuple):
    statistic: float
    df: int

    @property
    def calibration(self) -> Calibration:
        return Calibration(self.statistic / self.df, self.df)


def overdispersion(data: Prepared, working: Array) -> Pearson | None:
    """Return Pearson's χ² if grouped rows scatter more than binomially, at the 1% level."""
    rows = data.rows
    if data.table.trials is None or data.table.design or not (grouped := rows.trials > 1).any():
        return None
    eta = log_odds(data.scale, working, rows.u[grouped], rows.design[:, grouped])
    trials, weights = rows.trials[grouped], rows.weights[grouped]
    df = int(weights.sum()) - len(working[data.likelihood.free])
    variance = np.maximum(trials * expit(eta) * expit(-eta), 1e-12)
    statistic = float(weights @ ((rows.events[grouped] - trials * expit(eta)) ** 2 / variance))
    if df < 1:
        return None
    # Small expected counts give the statistic a longer tail than χ², so match its true variance. The cap
    # keeps one row of certain outcome from hiding the scatter of all the others.
    stretch = float(np.average(1 + (np.minimum(1 / variance, 20) - 6 / trials) / 2, weights=weights))
    stretch = max(stretch, 1.0)
    return Pearson(statistic, df) if chdtrc(df / stretch, statistic / stretch) < 0.01 else None


def shape_doubt(data: Prepared, maximum: Maximum) -> str | None:
    """Return the reason why the data do not identify λ, if there is one."""
    if data.likelihood.is_fixed:
        return None
    p_value = association_p_value(data, maximum)
    if p_value > 0.05:
        among = " among the exposed" if data.indicator else ""
        return f"there is no evidence of an association{among} (p = {p_value:.2f})"
    return wide_interval(maximum, design_calibration(data, maximum.working, LAM))


def wide_interval(maximum: Maximum, calibration: Calibration) -> str | None:
    """Describe a 95% profile interval that is too wide to speak of a shape."""
    floor = maximum.derivatives.value - calibration.drop(0.05)
    inside = [node.lam for node in (*maximum.profile.nodes, maximum.peak) if node.value >= floor]
    if min(inside) <= LEAST_LAM_WITH_ZEROS and max(inside) >= 2:
        return "the 95% profile interval for λ holds both the log (0) and the square (2)"
    if (min(inside), max(inside)) == maximum.likelihood.bounds:
        return "the 95% profile interval for λ holds all that lam_bounds allow"
    return None


def likelihood_flags(data: Prepared, maximum: Maximum, *, with_priors: bool, sandwich: bool = False) -> Flags:
    """Return the flags that belong to the data, whichever estimate is reported."""
    flags, exposure = {}, data.table.formula.exposure
    if maximum.separated:
        terms = ", ".join(dict.fromkeys(data.terms[place] for place in maximum.separated))
        consequence = (
            "The data only bound that effect from one side, so the prior drives its size."
            if with_priors
            else "The maximum likelihood estimate does not exist, and the numbers shown for it mean nothing. "
            "Merge sparse levels, leave the term out, or use sample(), whose priors keep it finite."
        )
        flags["separation"] = f"Separation: some outcomes are predicted perfectly by {terms}. {consequence}"
    if doubt := shape_doubt(data, maximum):
        consequence = (
            "λ is mostly its prior, so do not report it as a finding; the effects allow for this."
            if with_priors
            else "Do not report λ as a finding. Delta-method intervals can be too narrow: prefer sample()."
        )
        flags["shape_unidentified"] = (
            f"The data do not identify the shape for {exposure!r}: {doubt}. {consequence}"
        )
    if pearson := overdispersion(data, maximum.working):
        consequence = (
            "The sandwich allows for that, and a profile interval is widened by the dispersion."
            if sandwich
            else "Posterior, profile and model-based intervals are too narrow. Add the covariates that tell "
            "the rows apart, or use fit_mle(cov='sandwich')."
        )
        flags["overdispersed"] = (
            f"The rows scatter more than binomially (Pearson χ² = {pearson.statistic:.0f} on {pearson.df} "
            f"degrees of freedom). {consequence}"
        )
    if is_a_step(data, maximum.working):
        flags.update(bound_flag(data, maximum.working))
    return flags


def is_a_step(data: Prepared, working: Array) -> bool:
    return data.zeros_on_curve and on_bound(data.likelihood, working) and working[LAM] == LEAST_LAM_WITH_ZEROS


def bound_flag(data: Prepared, working: Array) -> Flags:
    """Return the flag for an estimate of λ on a bound, if it is."""
    if not on_bound(data.likelihood, working):
        return {}
    if is_a_step(data, working):
        return {
            "lam_on_bound": "The zero exposures drive λ toward its bound of 0, where the curve becomes a "
            "step between the unexposed and the exposed. Pass zeros='indicator' to give the unexposed a "
            "term of their own."
        }
    lam = working[LAM]
    wider = "lam_bounds=(-3, 3) allows shapes beyond the log" if lam == 0 else "lam_bounds= sets the range"
    return {
        "lam_on_bound": f"The estimate of λ lies on its bound of {lam:g}, so λ has no Wald interval, and the "
        f"effects' delta-method intervals are rough. sample() handles the bound exactly; {wider}."
    }
