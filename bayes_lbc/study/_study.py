"""The results of a study."""

from dataclasses import asdict, dataclass
from os import PathLike
from typing import Any

import pandas as pd

from bayes_lbc._console import printable
from bayes_lbc._errors import ConvergenceWarning, DataWarning, InputError, warn
from bayes_lbc.frequentist import Scenario
from bayes_lbc.study._folder import Folder, Manifest
from bayes_lbc.study._summary import has_failed, has_flag, pool, summarise


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The results of repeated simulation, from `run` or `load`.

    Attributes
    ----------
    replicates : DataFrame
        A row for each data set, fit, quantity and kind of interval, with these columns:

        - ``scenario``, ``replicate``, ``seed``: the data are ``scenarios[scenario].simulate(n, seed)``,
          and their posterior is that of ``sample(seed=seed + 1)``.
        - ``method``, and ``fixed_q`` for a fixed shape.
        - ``quantity``: ``"beta0"``, ``"beta1"``, ``"lam"``, or ``"median_effect"`` on the scale ``q``.
        - ``interval``: ``"wald"``, ``"profile"``, ``"equal_tailed"`` or ``"hdi"``. An MLE on a bound has
          no Wald interval for λ, and gets the profile's in its place, as in ``Fit.conf_int``.
        - ``population``: whether the interval includes the sampling variance of μ.
        - ``truth``, ``estimate``, ``se``, ``lower``, ``upper``.
        - ``flags``, the fit's own, between spaces; and ``error``, the reason if it failed.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> scenario = lbc.frequentist.Scenario.from_design(sigma=1, lam=0.5, baseline_risk=0.1, risk_ratio=5)
    >>> study = lbc.study.run(scenario, replicates=3, methods="mle", seed=1, n_jobs=1, progressbar=False)
    >>> study
    <Study by mle: 1 × 3 data sets of 5,000>
    >>> study.replicates.query("interval == 'profile'")["truth"].tolist()
    [0.5, 0.5, 0.5]
    """

    replicates: pd.DataFrame
    _manifest: Manifest

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The truths, in the order that the column ``scenario`` counts."""
        return self._manifest.scenarios

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that give these results again, as ``run(study.scenarios, **study.settings)``."""
        return self._manifest.settings.as_dict()

    @property
    def versions(self) -> dict[str, str]:
        """The versions of the packages that began the study."""
        return dict(self._manifest.versions)

    def summary(self) -> pd.DataFrame:
        """Return the performance of each method, for each scenario, quantity and kind of interval.

        ``bias``, ``rmse``, ``coverage`` and the mean ``width`` each have a Monte Carlo standard error, as
        ``bias_mcse`` and so on. Flagged fits count like any other. A fit that failed counts as an interval
        that missed, and has no part in the other three. ``failed`` and a column for each flag count these
        fits among the ``replicates``.

        Warns
        -----
        ConvergenceWarning
            If a fit failed or did not converge.
        DataWarning
            If the study is unfinished.
        """
        self._warn()
        return self._summary()

    def overview(self) -> pd.DataFrame:
        """Return the coverage of each kind of interval over all scenarios: its mean, and its worst.

        The counts and warnings are those of `summary`. Errors and widths are not pooled, since each
        scenario has its own scale.
        """
        return pool(self.summary())

    def _summary(self) -> pd.DataFrame:
        design = [
            asdict(s) | {"baseline_risk": s.baseline_risk, "risk_ratio": s.risk_ratio} for s in self.scenarios
        ]
        return summarise(self.replicates, pd.DataFrame(design))

    def _count(self, rows: Any, *by: str) -> int:
        return len(self.replicates.loc[rows, ["scenario", "replicate", *by]].drop_duplicates())

    @property
    def _progress(self) -> tuple[int, int]:
        return self._count(slice(None)), len(self.scenarios) * self._manifest.settings.replicates

    def _warn(self) -> None:
        rows, (done, wanted) = self.replicates, self._progress
        if done < wanted:
            message = (
                f"The study is unfinished: it has {done:,} of {wanted:,} data sets. Run it again to resume."
            )
            warn(message, DataWarning)
        if (failed := has_failed(rows)).any():
            reason = rows.loc[failed, "error"].iloc[0] or "an estimate or an interval is undefined."
            warn(
                f"{self._count(failed, 'method', 'fixed_q'):,} of the fits failed. They count as intervals "
                f"that missed, and are left out of bias, RMSE and width. The first reason: {reason}",
                ConvergenceWarning,
            )
        if (adrift := has_flag(rows, "not_converged")).any():
            warn(
                f"{self._count(adrift, 'method', 'fixed_q'):,} of the fits did not converge, and count "
                "like any other. The column not_converged shows where they are.",
                ConvergenceWarning,
            )

    def __repr__(self) -> str:
        settings, (done, wanted) = self._manifest.settings, self._progress
        size = f"{len(self.scenarios):,} × {settings.replicates:,} data sets of {settings.n:,}"
        return printable(
            f"<Study by {', '.join(settings.methods)}: {size}{f', {done:,} done' if done < wanted else ''}>"
        )


def load(path: str | PathLike[str]) -> Study:
    """Read a study from the folder that `run` wrote, even while it is running.

    Parameters
    ----------
    path : path
        The ``out`` of the run.

    Examples
    --------
    >>> import tempfile, bayes_lbc as lbc
    >>> scenario = lbc.frequentist.paper_scenarios()[5]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = lbc.study.run(scenario, replicates=2, methods="mle", out=folder, n_jobs=1, progressbar=False)
    ...     lbc.study.load(folder)
    <Study by mle: 1 × 2 data sets of 5,000>
    """
    folder = Folder.at("path", path)
    if (manifest := folder.manifest()) is None:
        raise InputError(f"There is no study in {folder.path}. Name the folder that holds its study.json.")
    return Study(folder.read(manifest)[1], manifest)
