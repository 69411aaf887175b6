"""A result as the object that ``--json`` prints."""

import math
from typing import Any

from bayes_lbc._errors import collecting
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.summary import Summary


def as_object(result: Fit | Posterior, summary: Summary, q: list[float]) -> dict[str, Any]:
    with collecting() as cautions:
        curves = result.curves
        effects = [{"curve": name, **row} for name, curve in curves.items() for row in _effects(curve, q)]
    found = {
        "formula": result.formula,
        "params": result.params.to_dict(),
        "bse": result.bse.to_dict(),
        "conf_int": result.conf_int().to_dict("index"),
        "median_effect": effects,
        "nobs": result.nobs,
        "n_events": result.n_events,
        "n_dropped": result.n_dropped,
        "flags": sorted(result.flags),
        "flags_by_curve": {name: sorted(curve.flags) for name, curve in curves.items()},
        "warnings": list(dict.fromkeys([*summary.warnings, *map(str, cautions)])),
        "versions": result.versions,
    }
    if isinstance(result, Posterior):
        found |= {"method": "posterior", "sampler": result.sampler, "seed": result.seed}
        found["diagnostics"] = result.diagnostics.to_dict("index")
    else:
        found |= {"method": result.method, "cov": result.cov_type, "converged": result.converged}
        with collecting():  # What is withheld is null.
            found |= {"llf": result.llf, "aic": result.aic, "bic": result.bic}
    return _plain(found)


def _effects(curve: Fit | Posterior, q: list[float]) -> list[dict[str, Any]]:
    view, effects = view_of(curve), curve.median_effect(q)
    if view.estimate.best_interval(view.exposures[0].k) == "profile":
        profile = curve.median_effect(q, interval="profile")
        effects[["profile_lower", "profile_upper"]] = profile[["lower", "upper"]].to_numpy()
    return effects.reset_index().to_dict("records")


def _plain(value: Any) -> Any:
    """Put null in place of what JSON has no number for."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
