"""A whole result, written to a file and read back."""

from os import PathLike
from typing import Any

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._errors import InputError, collecting
from bayes_lbc._mle.findings import Findings
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.imputed import Imputed
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.saving import netcdf
from bayes_lbc._results.saving.migration import from_version_1
from bayes_lbc._results.saving.parts import pack_data, pack_priors, unpack_data, unpack_priors
from bayes_lbc._results.view import View
from bayes_lbc._words.flags import Flag


def save(view: View[Estimate], path: str | PathLike[str]) -> None:
    header: dict[str, Any] = {"kind": "Pooled", "imputations": []}
    arrays: netcdf.Arrays = {}
    for number, each in enumerate(view.estimate.imputations):
        own, values = _pack(each)
        header["imputations"].append(own)
        arrays |= {f"imputation_{number}_{name}": array for name, array in values.items()}
    if not view.estimate.imputations:
        header, arrays = _pack(view.estimate)
    header["curve"] = None if view.k is None else [view.exposures[0].name, dict(view.values)]
    netcdf.write(path, header, arrays)


def _pack(estimate: Estimate) -> tuple[dict[str, Any], netcdf.Arrays]:
    data, arrays = pack_data(estimate.data)
    arrays["point"] = estimate.point
    state: dict[str, Any]
    if isinstance(estimate, Sampled):
        kind, chains = "Posterior", estimate.chains
        state = {
            "seed": estimate.seed,
            "sampler": chains.sampler,
            "thin": chains.thin,
            "log_evidence": chains.log_evidence,
        }
        arrays |= {"working": chains.working, "diagnostics": chains.diagnostics}
        arrays |= {f"stat_{name}": values for name, values in chains.stats.items()}
    else:
        assert isinstance(estimate, PointEstimate)
        kind = "Fit"
        state = {
            "method": estimate.method,
            "cov_type": estimate.cov_type,
            "log_likelihood": estimate.log_likelihood,
        }
        arrays["covariance"] = estimate.covariance
        if estimate.replicates is not None:
            arrays["replicates"] = estimate.replicates
    header = {
        "kind": kind,
        "data": data,
        "priors": pack_priors(estimate.priors),
        "flags": estimate.flags,
        "versions": estimate.versions,
        "state": state,
    }
    return header, arrays


def restore(path: str | PathLike[str]) -> View[Estimate]:
    version, header, arrays = netcdf.read(path)
    try:
        if version == 1:
            header, arrays = from_version_1(header, arrays)
        view = View(_estimate(header, arrays))
        with collecting():
            return view.narrowed(*header["curve"]) if header["curve"] else view
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"Cannot use {str(path)!r} as a saved result: {error}") from None


def _estimate(header: dict[str, Any], arrays: netcdf.Arrays) -> Estimate:
    if header["kind"] == "Pooled":
        return Imputed.of(
            tuple(
                _estimate(own, _under(f"imputation_{j}_", arrays))
                for j, own in enumerate(header["imputations"])
            )
        )
    data, state, point = unpack_data(header["data"], arrays), header["state"], arrays["point"]
    if point.shape != (data.likelihood.size,):
        raise ValueError("its estimates do not match its formula")
    flags = tuple(Flag(*each) for each in header["flags"])
    common = Findings(data), unpack_priors(header["priors"]), flags, header["versions"], point
    if header["kind"] == "Fit":
        return PointEstimate(
            *common,
            state["method"],
            state["cov_type"],
            arrays["covariance"],
            state["log_likelihood"],
            arrays.get("replicates"),
        )
    stats = _under("stat_", arrays)
    if "diverging" in stats:
        stats["diverging"] = stats["diverging"].astype(bool)
    evidence = state["log_evidence"] and tuple(state["log_evidence"])
    chains = Chains(
        arrays["working"], state["sampler"], stats, arrays["diagnostics"], state["thin"], evidence
    )
    return Sampled(*common, state["seed"], chains)


def _under(prefix: str, arrays: netcdf.Arrays) -> netcdf.Arrays:
    return {name.removeprefix(prefix): v for name, v in sorted(arrays.items()) if name.startswith(prefix)}
