"""A methods paragraph that states what was done to this result, and nothing else."""

from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.covariance import uses_expected_information
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words.facts import prior_lines
from bayes_lbc._words.phrases import join, number, outcome_name
from bayes_lbc.assess import Assessment
from bayes_lbc.assess._shapes import FREE, UNDEFINED

_PACKAGES = {
    "python": "Python",
    "numpy": "NumPy",
    "scipy": "SciPy",
    "pymc": "PyMC",
    "pytensor": "PyTensor",
    "arviz": "ArviZ",
}


def methods(result: Fit | Posterior, q: Array, comparison: Assessment | None) -> str:
    """Return the paragraph, given the comparison of shapes that the report holds."""
    data = view_of(result).data
    estimation = _sampling(result) if isinstance(result, Posterior) else _maximising(result)
    sentences = [*_model(data), *_sample(data), *estimation, _effects(data, q)]
    if comparison is not None:
        sentences += _comparison(result, comparison)
    if result.flags:
        limits = join([flag.replace("_", " ") for flag in sorted(result.flags)])
        sentences.append(f"The results need care, because of these flags: {limits}.")
    versions = result.versions
    own = versions.pop("bayes_lbc")
    others = join([f"{_PACKAGES.get(name, name)} {version}" for name, version in versions.items()])
    return " ".join([*sentences, f"The analysis used bayes_lbc {own}, with {others}."])


def _values(q: Array) -> str:
    return join([f"{value:g}" for value in dict.fromkeys(q.tolist())])


def _model(data: Prepared) -> list[str]:
    formula, (lower, upper) = data.table.formula, data.exposures[0].stated_bounds
    terms = list(dict.fromkeys(data.encoder.terms))
    return [
        f"We related {outcome_name(data)} to {formula.exposures[0]} by logistic Box-Cox regression (Xing, Zhang, "
        "Burstyn and Gustafson, doi:10.1002/cjs.11587), in which the log odds are linear in (x^λ − 1)/λ of "
        "the exposure x, or in log x at λ = 0.",
        f"The shape λ was fixed at {lower:g}."
        if lower == upper
        else f"The shape λ was estimated, with bounds of {lower:g} and {upper:g}.",
        f"We adjusted for {join(terms)}"
        + (
            "."
            if data.table.notes.case_control
            else ", and standardised risks to the covariates of the sample."
        )
        if terms
        else "There was no adjustment for covariates.",
    ]


def _sample(data: Prepared) -> list[str]:
    table, notes = data.table, data.table.notes
    grouped = f" in {len(table.events):,} groups" if table.trials is not None else ""
    dropped = f", after we left out {notes.dropped:,} rows with missing values" if notes.dropped else ""
    sample = f"subpopulation marked by {notes.subset}" if notes.subset else "sample"
    sentences = [
        f"The {sample} held {data.nobs:,} individuals{grouped}, with {data.n_events:,} events{dropped}."
    ]
    if data.table.notes.case_control:
        sentences.append("Cases and controls were sampled separately, so we report no absolute risks.")
    if data.exposures[0].n_unexposed:
        where = (
            "had an indicator term of their own"
            if data.exposures[0].indicator
            else "were placed on the curve"
        )
        sentences.append(f"The {data.exposures[0].n_unexposed:,} with an exposure of 0 {where}.")
    if table.detection[0].people:
        divisor = "√2" if table.detection[0].rule == "sqrt2" else "2"
        sentences.append(
            f"The {table.detection[0].people:,} exposures below detection were set to the limit over {divisor}."
        )
    if design := table.design:
        strata = design.stratum.max() + 1
        sentences.append(
            "The likelihood was weighted by the sampling weights, and the design had "
            f"{len(design.stratum):,} primary sampling units in {strata:,} "
            f"{'strata' if strata > 1 else 'stratum'} ({design.df:,} degrees of freedom)."
        )
    return sentences


def _priors(result: Fit | Posterior) -> str:
    lines = prior_lines(view_of(result).data, view_of(result).estimate.plan)
    lines = [f"λ{line[3:]}" if line.startswith("lam ~") else line for line in lines]
    spread = ", with normal ones given by their standard deviations," if "Normal(0" in "".join(lines) else ""
    return f"The priors{spread} were: {'; '.join(lines)}."


def _sampling(posterior: Posterior) -> list[str]:
    chains, (count, draws, _) = (
        view_of(posterior).estimate.chains,
        view_of(posterior).estimate.chains.working.shape,
    )
    sampler = (
        "the No-U-Turn sampler of nutpie"
        if posterior.sampler == "nuts"
        else "Metropolis-Hastings sampling, with independent proposals built from a profile over λ"
    )
    thinned = f", keeping one step in {chains.thin}" if chains.thin > 1 else ""
    diverged = f"; {chains.divergences:,} transitions diverged" if posterior.sampler == "nuts" else ""
    sentences = [
        _priors(posterior),
        f"We drew {count} chain{'s' * (count > 1)} of {draws:,} draws by {sampler}{thinned} "
        f"(seed {posterior.seed}).",
        f"The greatest R-hat was {chains.r_hat:.3f}, and the least bulk effective sample size "
        f"{chains.ess:,.0f}{diverged}.",
    ]
    if view_of(posterior).data.table.design:
        sentences.append(
            "The spread of this pseudo-posterior was corrected to the design (Williams and Savitsky, 2021)."
        )
    shape = (
        ""
        if not view_of(posterior).data.likelihood.free_shapes
        else ", and λ as its mean with a highest-density interval"
    )
    return [
        *sentences,
        f"We give effects as posterior medians with equal-tailed 95% credible intervals{shape}.",
    ]


def _maximising(fit: Fit) -> list[str]:
    likelihood, flat = view_of(fit).data.likelihood, view_of(fit).estimate.plan.is_flat
    target = "maximum likelihood" if flat else "their posterior mode"
    if flat and fit.method == "map":
        target += ", as the posterior mode under flat priors"
    climb = "the BFGS algorithm" if fit.method == "map" else "Newton or BFGS steps"
    search = "" if not likelihood.free_shapes else f", profiling over λ and then applying {climb}"
    covariance = {
        "observed": "the observed information",
        "expected": "the expected information",
        "sandwich": "the sandwich covariance",
        "design": "the design-based (linearised) covariance and t quantiles",
    }[fit.cov_type]
    if fit.cov_type == "observed" and uses_expected_information(
        view_of(fit).data, view_of(fit).estimate.point
    ):
        covariance = "the expected information, since λ lay on a bound"
    kind = "confidence intervals" if flat else "approximate credible intervals"
    sentences = [
        *([] if flat else [_priors(fit)]),
        f"We estimated the parameters by {target}{search}.",
    ]
    if view_of(fit).estimate.best_interval(0) == "profile":
        scaled = ", scaled by design effects" if view_of(fit).data.table.design else ""
        scaled = ", scaled to the sandwich" if fit.cov_type == "sandwich" else scaled
        return [
            *sentences,
            f"The 95% {kind} of the effects and of λ come from the profile likelihood{scaled}.",
            f"Standard errors come from the delta method with {covariance}.",
        ]
    curvature = "" if flat else ", including the curvature of the priors"
    return [*sentences, f"The 95% {kind} of effects come from the delta method with {covariance}{curvature}."]


def _effects(data: Prepared, q: Array) -> str:
    among = " among the exposed" if data.exposures[0].n_unexposed else ""
    mean = "weighted mean" if data.table.design else "mean"
    return (
        f"We report the odds ratio between the 95th and 5th percentiles of the exposure{among} (its "
        "extremes, if those tie), and the median slope of the log odds on the Box-Cox scale at "
        f"q = {_values(q)}, for a log-normal exposure whose log has the sample's {mean} "
        f"({number(data.exposures[0].scale.mu)}), taken as known."
    )


def _comparison(result: Fit | Posterior, table: Assessment) -> list[str]:
    """Name the shapes and the criteria that a comparison holds, since some can be withheld."""
    fixed = table.drop(FREE)
    fixed = fixed[fixed["note"] != UNDEFINED]
    scaled = " scaled by the dispersion" if "overdispersed" in result.flags else ""
    scaled = " scaled by the design effect" if view_of(result).data.table.design else scaled
    offered = {
        "elpd_loo": "Pareto-smoothed leave-one-out cross-validation",
        "log_bayes_factor": "Bayes factors",
        "aic": "AIC",
        "bic": "BIC",
        "p_value": f"likelihood-ratio tests{scaled}",
    }
    criteria = [words for name, words in offered.items() if name in fixed and fixed[name].notna().any()]
    if not criteria:
        return []
    fits = " in maximum likelihood fits" if "aic" in fixed else ""
    shapes = _values(fixed["q"].to_numpy())
    return [f"We compared the free shape with λ fixed at {shapes}{fits}, by {join(criteria)}."]
