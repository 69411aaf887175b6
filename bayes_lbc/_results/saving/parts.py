"""The data and the priors, as plain values and arrays."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._bayes.priors import Prior, Priors
from bayes_lbc._data.formula import parse
from bayes_lbc._data.prepared import Prepared, prepare
from bayes_lbc._data.replicates import Replicates
from bayes_lbc._data.survey import Design
from bayes_lbc._data.table import Detection, Notes, Table
from bayes_lbc._results.saving.netcdf import Arrays


def pack_data(data: Prepared) -> tuple[dict[str, Any], Arrays]:
    table = data.table
    arrays = {"x": table.x, "events": table.events, "trials": table.trials, "weights": table.weights}
    arrays |= {f"role_{role}": values for role, values in table.roles.items()}
    columns = []
    for j, (name, values) in enumerate(table.covariates.items()):
        arrays[f"covariate_{j}"] = values.codes if isinstance(values, pd.Categorical) else values
        columns.append(
            {"name": name, "levels": data.encoder.levels.get(name), "ordered": name in data.encoder.ordered}
        )
    design: dict[str, Any] = {}
    if isinstance(table.design, Design):
        arrays.update(psu=table.design.psu, stratum=table.design.stratum, unsampled=table.design.unsampled)
        design = {"lonely_psu": table.design.lonely_psu}
    elif table.design:
        arrays.update(replicate_factors=table.design.factors, replicate_scales=table.design.scales)
        design = {"replicates": [table.design.method, table.design.df]}
    header = {
        "formula": table.formula.text,
        "edition": table.formula.edition,
        "covariates": columns,
        "notes": asdict(table.notes),
        "detection": [asdict(each) for each in table.detection],
        **design,
        "lam_bounds": {each.name: each.stated_bounds for each in data.exposures},
        "zeros": {each.name: each.zeros for each in data.exposures},
        "names": data.names.reported,
        "scale": _scale_values(data),
    }
    return header, {name: values for name, values in arrays.items() if values is not None}


def _scale_values(data: Prepared) -> list[float]:
    scales = [
        value
        for each in data.exposures
        for value in (each.scale.mu, each.scale.sigma, each.scale.low, each.scale.high)
    ]
    return [*scales, *data.terms.centre[1:].tolist(), *data.terms.spread[1:].tolist()]


def _design(header: dict[str, Any], arrays: Arrays) -> Design | Replicates | None:
    if "replicates" in header:
        return Replicates(arrays["replicate_factors"], arrays["replicate_scales"], *header["replicates"])
    if "psu" not in arrays:
        return None
    return Design(arrays["psu"], arrays["stratum"], header["lonely_psu"], arrays.get("unsampled"))


def unpack_data(header: dict[str, Any], arrays: Arrays) -> Prepared:
    covariates = {}
    for j, column in enumerate(header["covariates"]):
        values, levels = arrays[f"covariate_{j}"], column["levels"]
        if levels is not None:
            values = pd.Categorical.from_codes(values, levels, ordered=column.get("ordered", False))
        covariates[column["name"]] = values
    table = Table(
        parse(header["formula"], header["edition"]),
        arrays["x"],
        tuple(Detection(**each) for each in header["detection"]),
        arrays["events"],
        arrays.get("trials"),
        arrays.get("weights"),
        covariates,
        _design(header, arrays),
        Notes(**header["notes"]),
        {name.removeprefix("role_"): values for name, values in arrays.items() if name.startswith("role_")},
    )
    data = prepare(table, header["lam_bounds"], header["zeros"])
    # The estimates are on the working scale, so they mean the same only if that scale comes out the same.
    same_scale = np.allclose(_scale_values(data), header["scale"], rtol=1e-9, atol=1e-9)
    if data.names.reported != header["names"] or not same_scale:
        raise ValueError("its formula no longer gives the columns that it was fitted with")
    return data


def pack_priors(priors: Priors) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, Prior):
            return {"distribution": value.distribution, "parameters": value.parameters}
        return {"by_exposure": by_name(value)} if isinstance(value, Mapping) else value

    def by_name(values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: plain(value) for name, value in values.items()}

    whole = by_name({field.name: getattr(priors, field.name) for field in fields(priors)})
    return whole | {"covariates": by_name(priors.covariates)}


def unpack_priors(plain: dict[str, Any]) -> Priors:
    def prior(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return (
            by_name(value["by_exposure"])
            if "by_exposure" in value
            else Prior(value["distribution"], **value["parameters"])
        )

    def by_name(values: dict[str, Any]) -> dict[str, Any]:
        return {name: prior(value) for name, value in values.items()}

    rest = by_name({name: value for name, value in plain.items() if name != "covariates"})
    if (
        "theta" not in plain and plain["lam"] is None
    ):  # Results and studies of format 1 left this default unsaid.
        rest["lam"] = Prior("Normal", mu=0, sigma=1.5)
    return Priors(covariates=by_name(plain["covariates"]), **rest)
