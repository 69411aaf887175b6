"""Results as netCDF files: one JSON attribute and numeric arrays, with no pickle.

A file holds the cleaned table and the estimates. Loading prepares the table anew, through the same checks
as any formula, so a file can run nothing that a formula cannot.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._bayes.priors import Prior, Priors
from bayes_lbc._data.formula import parse
from bayes_lbc._data.limits import MOST_RESULT_BYTES
from bayes_lbc._data.prepared import Prepared, prepare
from bayes_lbc._data.survey import Design
from bayes_lbc._data.table import Notes, Table
from bayes_lbc._errors import InputError
from bayes_lbc._results.arguments import destination, file_path
from bayes_lbc._writing import replacing

FORMAT, VERSION = "bayes_lbc result", 2

Arrays = dict[str, np.ndarray]


def write(path: str | os.PathLike[str], header: dict[str, Any], arrays: Arrays) -> None:
    """Write a file whole or not at all."""
    import h5netcdf

    path, text = destination(path), json.dumps(header)
    # netCDF has no booleans.
    arrays = {name: v.astype(np.int8) if v.dtype == bool else v for name, v in arrays.items()}
    if sum(values.nbytes for values in arrays.values()) > MOST_RESULT_BYTES:
        raise InputError(
            f"The result is larger than the {MOST_RESULT_BYTES // 2**30} GiB that a file may hold."
        )
    try:
        with replacing(path) as draft, h5netcdf.File(draft, "w") as file:
            file.attrs.update(
                format=FORMAT, format_version=VERSION, header=text, sha256=_digest(text, arrays)
            )
            for name, values in arrays.items():
                dimensions = {f"{name}_{axis}_length": size for axis, size in enumerate(values.shape)}
                file.dimensions.update(dimensions)
                packing = {"compression": "gzip", "compression_opts": 1} if values.size > 1000 else {}
                file.create_variable(name, tuple(dimensions), data=values, **packing)
    except OSError as error:
        raise InputError(
            f"Cannot write {str(path)!r}: {os.strerror(error.errno) if error.errno else error}."
        ) from None


def read(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Arrays]:
    """Return a file's header and arrays, refusing one that is foreign, newer or damaged."""
    import h5py

    path = file_path(path)
    name = repr(str(path))
    if not path.is_file():
        hint = " It is a folder: for a study, use study.load." if path.is_dir() else ""
        raise InputError(f"There is no file {name}.{hint}")
    try:
        if not h5py.is_hdf5(path):
            raise InputError(f"{name} is not a result saved by bayes_lbc. To read a table, use read_table.")
        with h5py.File(path, "r") as file:
            attrs = {key: v.decode() if isinstance(v, bytes) else v for key, v in file.attrs.items()}
            if str(attrs.get("format")) != FORMAT:
                raise InputError(f"{name} is a netCDF or HDF5 file, but not a result saved by bayes_lbc.")
            if (found := int(np.ravel(attrs["format_version"])[0])) > VERSION:
                raise InputError(
                    f"{name} has format version {found}, and this release reads up to {VERSION}. Upgrade "
                    "bayes_lbc."
                )
            # Links and external storage could reach into other files.
            own = [key for key in file if isinstance(file.get(key, getlink=True), h5py.HardLink)]
            stored = {key: file[key] for key in own if not key.endswith("_length")}
            if any(v.dtype.kind not in "if" or v.external or v.is_virtual for v in stored.values()):
                raise ValueError("it holds more than numbers")
            if sum(values.nbytes for values in stored.values()) > MOST_RESULT_BYTES:
                raise InputError(
                    f"{name} unpacks to more than the {MOST_RESULT_BYTES // 2**30} GiB that a result may "
                    "hold."
                )
            arrays = {key: values[()] for key, values in stored.items()}
        if attrs["sha256"] != _digest(attrs["header"], arrays):
            raise ValueError("its contents do not match their checksum")
        return json.loads(attrs["header"]), arrays
    except InputError:
        raise
    except Exception as error:  # HDF5 reports damage in many ways.
        raise InputError(f"Cannot read {name}, which looks damaged: {error}.") from None


def _digest(text: str, arrays: Arrays) -> str:
    digest = hashlib.sha256(text.encode())
    for name in sorted(arrays):
        values = arrays[name]
        digest.update(f"{name}{values.shape}".encode())
        digest.update(np.ascontiguousarray(values, dtype=values.dtype.newbyteorder("<")).tobytes())
    return digest.hexdigest()


def pack_data(data: Prepared) -> tuple[dict[str, Any], Arrays]:
    table = data.table
    arrays = {"x": table.x, "events": table.events, "trials": table.trials, "weights": table.weights}
    columns = []
    for j, (name, values) in enumerate(table.covariates.items()):
        coded = isinstance(values, pd.Categorical)
        arrays[f"covariate_{j}"] = values.codes if isinstance(values, pd.Categorical) else values
        levels = data.encoder.levels[name] if coded else None
        columns.append({"name": name, "levels": levels, "ordered": name in data.encoder.ordered})
    if table.design:
        arrays.update(psu=table.design.psu, stratum=table.design.stratum)
    header = {
        "formula": table.formula.text,
        "edition": table.formula.edition,
        "covariates": columns,
        "notes": asdict(table.notes),
        "lonely_psu": table.design.lonely_psu if table.design else None,
        "lam_bounds": data.lam_bounds,
        "zeros": data.zeros,
        "names": data.names,
        "scale": _scale_values(data),
    }
    return header, {name: values for name, values in arrays.items() if values is not None}


def _scale_values(data: Prepared) -> list[float]:
    scale = data.scale
    return [scale.mu, scale.sigma, scale.low, scale.high, *scale.centre.tolist(), *scale.spread.tolist()]


def unpack_data(header: dict[str, Any], arrays: Arrays) -> Prepared:
    covariates = {}
    for j, column in enumerate(header["covariates"]):
        values, levels = arrays[f"covariate_{j}"], column["levels"]
        if levels is not None:
            values = pd.Categorical.from_codes(values, levels, ordered=column.get("ordered", False))
        covariates[column["name"]] = values
    design = Design(arrays["psu"], arrays["stratum"], header["lonely_psu"]) if "psu" in arrays else None
    table = Table(
        parse(header["formula"], header.get("edition", 1)),
        arrays["x"],
        arrays["events"],
        arrays.get("trials"),
        arrays.get("weights"),
        covariates,
        design,
        Notes(**header["notes"]),
    )
    data = prepare(table, header["lam_bounds"], header["zeros"])
    # The estimates are on the working scale, so they mean the same only if that scale comes out the same.
    if data.names != header["names"] or not np.allclose(
        _scale_values(data), header["scale"], rtol=1e-9, atol=1e-9
    ):
        raise ValueError("its formula no longer gives the columns that it was fitted with")
    return data


def pack_priors(priors: Priors) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, Prior):
            return {"distribution": value.distribution, "parameters": value.parameters}
        return {name: plain(prior) for name, prior in value.items()} if isinstance(value, Mapping) else value

    return {field.name: plain(getattr(priors, field.name)) for field in fields(priors)}


def unpack_priors(plain: dict[str, Any]) -> Priors:
    def prior(value: Any) -> Any:
        return Prior(value["distribution"], **value["parameters"]) if isinstance(value, dict) else value

    if "theta" not in plain and plain["lam"] is None:  # Format 1 left its default on λ unsaid.
        plain = plain | {"lam": Prior("Normal", mu=0, sigma=1.5)}
    covariates = {name: prior(value) for name, value in plain["covariates"].items()}
    return Priors(
        covariates=covariates, **{name: prior(v) for name, v in plain.items() if name != "covariates"}
    )
