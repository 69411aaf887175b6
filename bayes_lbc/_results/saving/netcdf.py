"""A netCDF file of one JSON attribute and numeric arrays, with no pickle."""

import hashlib
import json
import os
from typing import Any

import numpy as np

from bayes_lbc._arguments import destination, file_path
from bayes_lbc._data.limits import MOST_RESULT_BYTES
from bayes_lbc._errors import InputError
from bayes_lbc._writing import replacing

_FORMAT, _VERSION = "bayes_lbc result", 2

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
                format=_FORMAT, format_version=_VERSION, header=text, sha256=_digest(text, arrays)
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


def read(path: str | os.PathLike[str]) -> tuple[int, dict[str, Any], Arrays]:
    """Return a file's version, header and arrays, refusing one that is foreign, newer or damaged."""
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
            if str(attrs.get("format")) != _FORMAT:
                raise InputError(f"{name} is a netCDF or HDF5 file, but not a result saved by bayes_lbc.")
            if (found := int(np.ravel(attrs["format_version"])[0])) > _VERSION:
                raise InputError(
                    f"{name} has format version {found}, and this release reads up to {_VERSION}. Upgrade "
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
        return found, json.loads(attrs["header"]), arrays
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
