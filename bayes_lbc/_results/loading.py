"""A saved result, opened again."""

from dataclasses import replace
from os import PathLike

import numpy as np

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._core.scale import LAM
from bayes_lbc._errors import InputError
from bayes_lbc._mle.findings import Findings
from bayes_lbc._results import storage
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior


def load(path: str | PathLike[str]) -> Fit | Posterior:
    """Read a result that ``save`` wrote. No code from the file is run.

    Examples
    --------
    >>> import bayes_lbc as lbc, tempfile, pathlib
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(pathlib.Path(folder, "fit.nc"))
    ...     lbc.load(pathlib.Path(folder, "fit.nc")).params.equals(fit.params)
    True
    """
    header, arrays = storage.read(path)
    try:
        data = storage.unpack_data(header["data"], arrays)
        data = replace(data, case_control=header.get("case_control", False))
        common = Findings(data), storage.unpack_priors(header["priors"]), header["flags"], header["versions"]
        state, working = header["state"], arrays["working"]
        if working.shape[-1] != data.likelihood.size:
            raise ValueError("its estimates do not match its formula")
        if header["kind"] == "Fit":
            return Fit(
                *common,
                state["method"],
                state["cov_type"],
                working,
                arrays["covariance"],
                state["log_likelihood"],
            )
        stats = {
            name.removeprefix("stat_"): v for name, v in sorted(arrays.items()) if name.startswith("stat_")
        }
        if "diverging" in stats:
            stats["diverging"] = stats["diverging"].astype(bool)
        evidence = state["log_evidence"] and tuple(state["log_evidence"])
        chains = Chains(working, state["sampler"], stats, arrays["diagnostics"], state["thin"], evidence)
        # Format 1 reported the mean of the working vectors.
        point = arrays["point"] if "point" in arrays else chains.flat.mean(axis=0)
        point[LAM] = np.clip(point[LAM], *data.likelihood.bounds)
        return Posterior(*common, state["seed"], chains, point)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"Cannot use {str(path)!r} as a saved result: {error}") from None
