"""Running a study, or the rest of one."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from bayes_lbc._bayes.priors import Priors
from bayes_lbc._errors import InputError
from bayes_lbc._progress import progress_bar
from bayes_lbc._version import __version__
from bayes_lbc.frequentist import Scenario
from bayes_lbc.study._folder import Folder, Manifest, current_versions
from bayes_lbc.study._settings import USUAL_METHODS, Settings, read_scenarios
from bayes_lbc.study._study import Study
from bayes_lbc.study._table import HEADER, parse
from bayes_lbc.study._workers import require_workers, run_all

_DEFAULT = Priors()


def run(
    scenarios: Scenario | Iterable[Scenario] | None = None,
    *,
    n: int = 5000,
    replicates: int = 100,
    methods: str | Iterable[str] = USUAL_METHODS,
    q: ArrayLike = (0, 0.5, 1),
    fixed_q: ArrayLike = (0, 0.5, 1),
    alpha: float = 0.05,
    lam_bounds: tuple[float, float] = (0, 8),
    draws: int = 1000,
    chains: int = 4,
    priors: Priors = _DEFAULT,
    seed: int | None = None,
    out: str | PathLike[str] | None = None,
    n_jobs: int = -1,
    scheduler: Any = None,
    progressbar: bool = True,
) -> Study:
    """Simulate data sets from each scenario, and fit each by every method.

    A data set depends only on the seed, its scenario's place in the list and its own number. So the
    results are the same with any workers, and with any interruptions.

    Parameters
    ----------
    scenarios : Scenario or list of Scenario, optional
        The truths. By default they are the paper's 72.
    n, replicates : int
        The size of a data set, and the number of them for each scenario.
    methods : str or list of str
        Any of ``"mle"``, ``"posterior"`` and ``"fixed"``, which is maximum likelihood with λ held still. A
        fourth, ``"profile"``, gives the MLE's median effects with profile intervals, where ``"mle"`` has the
        delta method's.
    q : float or list of float
        The scales of the median effects that every fit reports.
    fixed_q : float or list of float
        The shapes of the ``"fixed"`` fits.
    alpha : float
        One less the level of the intervals.
    lam_bounds : (float, float)
        The range of λ, for the MLE and the posterior.
    draws, chains, priors
        As for ``Model.sample``.
    seed : int, optional
        Without one, a seed is made and recorded, or that of the study in ``out`` is taken.
    out : path, optional
        A folder that the results go to as they arrive. If it holds an unfinished study with the same
        settings, only the rest is run. One with other settings is refused.
    n_jobs : int
        The number of local processes, or -1 for one to a core.
    scheduler : str or distributed.Client, optional
        A Dask cluster to use instead. It needs the extra ``bayes-lbc[dask]``.
    progressbar : bool
        Show a bar.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> scenario = lbc.frequentist.Scenario.from_design(sigma=1, lam=0, baseline_risk=0.1, risk_ratio=5)
    >>> study = lbc.study.run(
    ...     scenario, replicates=20, methods="fixed", q=1, fixed_q=1, seed=1, n_jobs=1, progressbar=False
    ... )
    >>> study.summary().query("quantity == 'median_effect'")["coverage"].tolist()  # A line misses a log.
    [0.0, 0.0]
    """
    # Settings checks and converts what it is given.
    given: tuple[Any, ...] = (
        n,
        replicates,
        methods,
        q,
        fixed_q,
        alpha,
        lam_bounds,
        draws,
        chains,
        priors,
        seed,
    )
    manifest = Manifest(read_scenarios(scenarios), Settings(*given), current_versions())
    require_workers(n_jobs, scheduler)
    manifest.settings.require_usable_priors()
    complete = partial(_complete, n_jobs=n_jobs, scheduler=scheduler, progressbar=progressbar)
    if out is None:
        parts = [HEADER]
        complete(manifest, set(), parts.append)
        return Study(parse(b"".join(parts), len(manifest.scenarios), manifest.settings), manifest)

    folder = Folder.at("out", out)
    with folder.locked():
        if saved := folder.manifest():
            if seed is None:
                manifest = manifest._replace(settings=replace(manifest.settings, seed=saved.settings.seed))
            if priors is _DEFAULT and saved.versions["bayes_lbc"] != __version__:  # The defaults may differ.
                manifest = manifest._replace(
                    settings=replace(manifest.settings, priors=saved.settings.priors)
                )
            _require_same(saved, manifest, folder)
            manifest = saved
        else:
            folder.start(manifest)
        text, table = folder.read(manifest)
        done = set(zip(table["scenario"].tolist(), table["replicate"].tolist(), strict=True))
        if len(done) < len(manifest.scenarios) * manifest.settings.replicates:
            _require_same_version(manifest, folder)
            with folder.appending(text) as append:
                complete(manifest, done, append)
            table = folder.read(manifest)[1]
        study = Study(table, manifest)
        folder.write_summary(study._summary())
    return study


def _complete(
    manifest: Manifest,
    done: set[tuple[int, int]],
    keep: Callable[[bytes], None],
    n_jobs: int,
    scheduler: Any,
    progressbar: bool,
) -> None:
    """Run the replicates that are not done."""
    scenarios, settings, _ = manifest
    # Every scenario advances together, so an unfinished study is a small one and not a lopsided one.
    tasks = (
        (settings, scenario, place, replicate, __version__)
        for replicate in range(settings.replicates)
        for place, scenario in enumerate(scenarios)
        if (place, replicate) not in done
    )
    label = f"Resuming after {len(done):,}" if done else "Simulating"
    with progress_bar(label, len(scenarios) * settings.replicates - len(done), progressbar) as advance:

        def collect(lines: bytes) -> None:
            keep(lines)
            advance(1)

        run_all(tasks, n_jobs, scheduler, collect)


def _require_same(saved: Manifest, asked: Manifest, folder: Folder) -> None:
    before, now = saved.settings.as_dict(), asked.settings.as_dict()
    changes = [f"{name} is {before[name]}, not {now[name]}" for name in before if before[name] != now[name]]
    if saved.scenarios != asked.scenarios:
        changes.append("the scenarios differ")
    if changes:
        raise InputError(
            f"The study in {folder.path} has other settings: {'; '.join(changes)}. Repeat its settings to "
            "resume it, or choose another folder."
        )


def _require_same_version(saved: Manifest, folder: Folder) -> None:
    if (began := saved.versions["bayes_lbc"]) != __version__:
        raise InputError(
            f"The study in {folder.path} was begun with bayes_lbc {began}, whose fits may differ from "
            f"those of {__version__}. Finish it with that version, or choose another folder."
        )
