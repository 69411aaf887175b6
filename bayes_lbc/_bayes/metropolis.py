"""Independence Metropolis-Hastings on the model's exact log density."""

from itertools import count

import numpy as np

from bayes_lbc._bayes.chains import Chains, diagnose
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.spread_proposal import propose
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.transform import Array
from bayes_lbc._data.limits import MOST_DRAWN_VALUES
from bayes_lbc._progress import progress_bar

_WARM_UP = 25
_MOST_THINNING = 64
_ROUNDS = 6

# Rows times proposals that take about a second. Shorter runs show no progress bar.
_LONG_RUN = 3e8


def sample_by_profile(
    likelihood: Likelihood,
    plan: Plan,
    draws: int,
    chains: int,
    rng: np.random.Generator,
    progressbar: bool,
) -> Chains:
    """Draw, judge the draws, and if need be draw anew with an adapted proposal and more steps to a draw."""
    density = Density.of(likelihood, plan)
    proposal = propose(likelihood, plan, density)
    most = max(1, min(_MOST_THINNING, MOST_DRAWN_VALUES // (draws * chains * likelihood.size)))
    thin = 1
    for attempt in count(1):
        steps = (_WARM_UP + draws) * thin
        vectors, log_proposal = proposal.draw(chains * steps, rng)
        with progress_bar(
            "Sampling", 1, progressbar and len(vectors) * len(likelihood.cells) > _LONG_RUN
        ) as advance:
            log_density = density(vectors, advance)
        log_weights = log_density - log_proposal
        states = np.array(
            [_walk(chain, rng) + i * steps for i, chain in enumerate(log_weights.reshape(chains, -1))]
        )
        moved = (states == np.arange(states.size).reshape(states.shape)).reshape(chains, -1, thin)
        kept = states[:, thin - 1 :: thin][:, _WARM_UP:]
        stats = {"lp": log_density[kept], "acceptance_rate": moved.mean(axis=2)[:, _WARM_UP:]}
        diagnostics = diagnose(likelihood, vectors[kept])
        result = Chains(vectors[kept], "profile", stats, diagnostics, thin, _log_mean(log_weights))
        # Being just enough by luck is not enough: keep a margin.
        shortfall = result.shortfall() * 1.25
        if (
            shortfall <= 1
            or (thin == most and attempt > 1)
            or attempt == _ROUNDS
            or not np.isfinite(log_weights).any()
        ):
            break
        if attempt == 1:
            proposal = propose(likelihood, plan, density, traced=True)
            continue
        proposal = proposal.adapt(vectors, log_weights)
        thin = int(min(np.ceil(thin * min(1.5 * shortfall, 8)), most))
    return result


def _walk(log_weights: Array, rng: np.random.Generator) -> np.ndarray:
    """Return which proposal the chain stands on after each step."""
    thresholds = (log_weights + rng.standard_exponential(len(log_weights))).tolist()
    states, state, current = [], 0, -np.inf
    for step, (weight, threshold) in enumerate(zip(log_weights.tolist(), thresholds, strict=True)):
        if threshold > current:
            state, current = step, weight
        states.append(state)
    return np.array(states)


def _log_mean(log_weights: Array) -> tuple[float, float]:
    """Return the log of the mean importance weight, which is the log evidence, and its standard error."""
    with np.errstate(invalid="ignore"):
        weights = np.exp(log_weights - log_weights.max())
    mean = weights.mean()
    return float(log_weights.max() + np.log(mean)), float(weights.std() / mean / np.sqrt(len(weights)))
