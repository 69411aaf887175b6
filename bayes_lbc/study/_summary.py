"""The performance of each estimator, with Monte Carlo errors."""

import numpy as np
import pandas as pd

from bayes_lbc.study._table import ESTIMATOR

FLAGS = ["lam_on_bound", "shape_unidentified", "separation", "not_converged", "prior_conflict", "misfit"]
_COUNTS = ["replicates", "failed", *FLAGS]


def has_failed(replicates: pd.DataFrame) -> pd.Series:
    """Mark the rows without an estimate or an interval. An infinite one is an answer, if a poor one."""
    return replicates[["estimate", "lower", "upper"]].isna().any(axis=1)


def has_flag(replicates: pd.DataFrame, flag: str) -> pd.Series:
    flags = replicates["flags"]
    return flags.isin([text for text in flags.unique() if flag in text.split()])


@np.errstate(all="ignore")
def summarise(replicates: pd.DataFrame, scenarios: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each scenario and estimator."""
    grouped = replicates.groupby(["scenario", *ESTIMATOR], dropna=False, sort=False)
    group = grouped.ngroup().to_numpy()
    truth, estimate, lower, upper = replicates[["truth", "estimate", "lower", "upper"]].to_numpy().T
    failed = has_failed(replicates).to_numpy()

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(group, values, minlength=grouped.ngroups)

    count, answered = total(np.ones(len(group))), total(~failed)

    def mean(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean over the fits that answered, and its standard error."""
        centre = total(np.where(failed, 0, values)) / answered
        squares = total(np.where(failed, 0, (values - centre[group]) ** 2))
        return centre, np.sqrt(squares / (answered - 1) / answered)

    table = grouped.head(1)[["scenario", *ESTIMATOR, "truth"]].reset_index(drop=True)
    for place, name in enumerate(["sigma", "lam", "baseline_risk", "risk_ratio"], start=1):
        table.insert(place, name, table["scenario"].map(scenarios[name]))
    table["bias"], table["bias_mcse"] = mean(estimate - truth)
    mse, mse_mcse = mean((estimate - truth) ** 2)
    table["rmse"] = np.sqrt(mse)
    table["rmse_mcse"] = np.where(mse_mcse == 0, 0, mse_mcse / (2 * np.sqrt(mse)))
    # A failure counts as a miss, so that a method cannot gain by giving up on hard data sets.
    table["coverage"] = coverage = total(~failed & (lower <= truth) & (truth <= upper)) / count
    table["coverage_mcse"] = np.sqrt(coverage * (1 - coverage) / (count - 1))
    table["width"], table["width_mcse"] = mean(upper - lower)
    table["replicates"], table["failed"] = count.astype(int), (count - answered).astype(int)
    for flag in FLAGS:
        table[flag] = total(has_flag(replicates, flag).to_numpy()).astype(int)
    return table


def pool(summary: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each estimator. Scenarios weigh alike, and only their replicates are random."""
    grouped = summary.assign(variance=summary["coverage_mcse"] ** 2).groupby(
        ESTIMATOR, dropna=False, sort=False
    )
    worst = summary.loc[grouped["coverage"].idxmin()]
    size, complete = grouped.size(), grouped["variance"].count()
    table = pd.DataFrame(
        {
            "coverage": grouped["coverage"].mean(),
            "coverage_mcse": (np.sqrt(grouped["variance"].sum()) / size).where(complete == size),
            "worst_coverage": worst["coverage"].to_numpy(),
            "worst_scenario": worst["scenario"].to_numpy(),
        }
    )
    return table.assign(**grouped[_COUNTS].sum()).reset_index()
