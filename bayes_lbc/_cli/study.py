"""The ``study`` command: repeated simulation, saved as it goes."""

from itertools import product
from pathlib import Path
from typing import Literal

import pandas as pd

from bayes_lbc._console import printable
from bayes_lbc.frequentist import Scenario, paper_scenarios
from bayes_lbc.study import run
from bayes_lbc.study._settings import USUAL_METHODS
from bayes_lbc.study._summary import FLAGS


def study(
    *,
    out: Path = Path("study"),
    sigma: list[float] | None = None,
    lam: list[float] | None = None,
    baseline_risk: list[float] | None = None,
    risk_ratio: list[float] | None = None,
    n: int = 5000,
    replicates: int = 100,
    method: list[Literal["mle", "posterior", "fixed", "profile"]] | None = None,
    q: list[float] | None = None,
    fixed_q: list[float] | None = None,
    alpha: float = 0.05,
    lam_bounds: tuple[float, float] = (0.0, 8.0),
    draws: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    n_jobs: int = -1,
    scheduler: str | None = None,
    progress: bool = True,
) -> None:
    """Measure the bias, error and interval coverage of each method by repeated simulation.

    The scenarios cross the values of --sigma, --lam, --baseline-risk and --risk-ratio. Repeat an option to
    give several values; one that is left out takes the paper's, so that by default there are its 72
    settings. After an interruption, the same command resumes.

    Parameters
    ----------
    out
        The folder for the results.
    sigma
        The standard deviation of the log of the exposure. By default 0.5, 1 and 2.
    lam
        The true shape. By default 0, 0.5, 1 and 2.
    baseline_risk
        The risk at the exposure's 5th percentile. By default 0.02 and 0.1.
    risk_ratio
        The risk at the 95th percentile, divided by that at the 5th. By default 1.1, 2 and 5.
    n
        The size of a data set.
    replicates
        The number of data sets for each scenario.
    method
        A way to fit them; repeat it for several. By default all but profile, which gives the MLE's
        effects with profile intervals.
    q
        A scale of the median effect. By default 0, 0.5 and 1.
    fixed_q
        A shape for the fixed fits. By default 0, 0.5 and 1.
    alpha
        One less the level of the intervals.
    lam_bounds
        The bounds within which λ is estimated.
    draws
        The posterior's draws in each chain.
    chains
        The posterior's chains.
    seed
        Without one, a seed is made and recorded, or that of the study in the folder is taken.
    n_jobs
        The number of local processes, or -1 for one to a core.
    scheduler
        The address of a Dask scheduler, whose cluster then does the work.
    progress
        Show a progress bar.
    """
    given = {"sigma": sigma, "lam": lam, "baseline_risk": baseline_risk, "risk_ratio": risk_ratio}
    paper = paper_scenarios()
    levels = [dict.fromkeys(values or [getattr(s, name) for s in paper]) for name, values in given.items()]
    result = run(
        [Scenario.from_design(**dict(zip(given, design, strict=True))) for design in product(*levels)],
        n=n,
        replicates=replicates,
        methods=method or USUAL_METHODS,
        q=q or (0, 0.5, 1),
        fixed_q=fixed_q or (0, 0.5, 1),
        alpha=alpha,
        lam_bounds=lam_bounds,
        draws=draws,
        chains=chains,
        seed=seed,
        out=out,
        n_jobs=n_jobs,
        scheduler=scheduler,
        progressbar=progress,
    )
    overview = result.overview()
    overview["fit"] = [
        row.method if pd.isna(row.fixed_q) else f"fixed at {row.fixed_q:g}" for row in overview.itertuples()
    ]
    print(f"{len(result.scenarios):,} × {replicates:,} data sets of {n:,}, seed {result.settings['seed']}.\n")
    print(f"Coverage of {100 * (1 - alpha):g}% intervals, over all scenarios and in the worst:")
    print(_coverage(overview), end="\n\n")
    print("Fits, with those that failed or were flagged:")
    counts = overview.groupby("fit", sort=False)[["replicates", "failed", *FLAGS]].max()
    print(counts.rename(columns={"replicates": "fits"}).rename_axis(None).to_string(), end="\n\n")
    print(f"Bias, RMSE, coverage and width by scenario are in {Path(out) / 'summary.csv'}.")


def _coverage(overview: pd.DataFrame) -> str:
    """Lay out λ and the median effects. A fixed shape is shown on its own scale, if that was asked for."""
    own_scale = overview["fixed_q"].isna() | (overview["fixed_q"] == overview["q"])
    shown = overview["quantity"].isin(["lam", "median_effect"])
    shown &= own_scale | ~overview["fixed_q"].isin(overview["q"].dropna())
    lines = [f"{'fit':15}{'quantity':26}{'interval':19}{'coverage':>8}{'MCSE':>7}{'worst':>8}"]
    for row in overview[shown].itertuples():
        quantity = row.quantity if pd.isna(row.q) else f"median effect, q = {row.q:g}"
        interval = printable(row.interval + (" + μ" if row.population else ""))
        mcse = "-" if pd.isna(row.coverage_mcse) else f"{row.coverage_mcse:.1%}"
        lines.append(
            f"{row.fit:15}{quantity:26}{interval:19}{row.coverage:8.1%}{mcse:>7}{row.worst_coverage:8.1%}"
        )
    return "\n".join([*lines, "+ μ: with the sampling variance of μ, the mean of log x."])
