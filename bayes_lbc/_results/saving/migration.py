"""Files of earlier formats, brought up to the present one."""

from typing import Any

import numpy as np

from bayes_lbc._results.saving.netcdf import Arrays

_OF_THE_EXPOSURE = ("lam_on_bound", "shape_unidentified")


def from_version_1(header: dict[str, Any], arrays: Arrays) -> tuple[dict[str, Any], Arrays]:
    """Version 1 had one exposure, and reported the mean of a posterior's working vectors."""
    notes = dict(header["data"]["notes"])
    detection = {
        "people": notes.pop("below"),
        "rule": notes.pop("below_detection"),
        "limit": notes.pop("detection_limit"),
    }
    data = header["data"] | {"edition": 1, "notes": notes, "detection": [detection]}
    flags = [[name, text, 0 if name in _OF_THE_EXPOSURE else None] for name, text in header["flags"].items()]
    working = arrays["working"]
    point = working if header["kind"] == "Fit" else working.reshape(-1, working.shape[-1]).mean(axis=0)
    lower, upper = data["lam_bounds"]
    point[0] = np.clip(point[0], lower, upper)
    return header | {"data": data, "flags": flags, "curve": None}, arrays | {
        "x": arrays["x"][None],
        "point": point,
    }
