"""The paper's own sample, built from the files that the survey publishes."""

import hashlib
import io
import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._files.options import Options
from bayes_lbc._files.read import parse_table
from bayes_lbc._files.source import detect_format, read_bytes

_CDC = "https://wwwn.cdc.gov/Nchs/Data/Nhanes/Public"
_PUBLISHED = (9781, 779)

_PHQ9 = [f"DPQ0{item}0" for item in range(1, 10)]
_VARIABLES = {
    "DEMO": ["RIDAGEYR", "RIAGENDR", "RIDRETH1", "INDFMPIR", "SDMVSTRA", "SDMVPSU", "WTMEC2YR"],
    "PBCD": ["LBXTHG", "LBDTHGLC", "LBXBPB", "LBXBCD"],
    "DPQ": _PHQ9,
}
_SEX = {1: "male", 2: "female"}
_RACE = {1: "Mexican American", 2: "Other Hispanic", 3: "White", 4: "Black", 5: "Other"}


@dataclass(frozen=True)
class _File:
    component: str
    suffix: str
    year: int
    # A transport file does not record its length, so only this shows that it is whole.
    rows: int

    @property
    def name(self) -> str:
        return f"{self.component}_{self.suffix}.xpt"


_FILES = [
    _File("DEMO", "D", 2005, 10348),
    _File("PBCD", "D", 2005, 9440),
    _File("DPQ", "D", 2005, 5334),
    _File("DEMO", "E", 2007, 10149),
    _File("PBCD", "E", 2007, 9307),
    _File("DPQ", "E", 2007, 5995),
]


def fetch_nhanes(
    source: str | os.PathLike[str] | None = None, *, cache_dir: str | os.PathLike[str] | None = None
) -> pd.DataFrame:
    """Build the NHANES 2005–2008 sample of Xing, Zhang, Burstyn and Gustafson from the survey's files.

    It holds the 9,781 people aged 18 or over with total blood mercury and an answer to all nine items of
    the PHQ-9. The files are DEMO, PBCD and DPQ of the cycles D and E, 9 MB in all.

    Parameters
    ----------
    source : str or path-like, optional
        A folder with the six files, as ``DEMO_D.xpt`` or ``DEMO_D.xpt.gz`` and so on, or the base URL of
        a server that has them. By default they are downloaded from the CDC.
    cache_dir : str or path-like, optional
        Where downloads are kept. The default is ``bayes-lbc`` in the user's cache folder.

    Returns
    -------
    pandas.DataFrame
        One row for each person:

        ======================= ==========================================================
        ``seqn``, ``cycle``     The respondent's number, and the two years of the survey
        ``depression``          1 if the PHQ-9 total is 10 or more, otherwise 0
        ``mercury``             Total blood mercury, in µg/L
        ``mercury_below_lod``   1 if ``mercury`` is the fill value for a result below detection
        ``lead``, ``cadmium``   In blood, in µg/dL and µg/L
        ``age``                 Years, cut off at 85 in the first cycle and 80 in the second
        ``sex``, ``race``       As labels
        ``income_ratio``        Family income over the poverty threshold, cut off at 5
        ``stratum``, ``psu``    The design; a PSU is numbered within its stratum
        ``exam_weight``         The examination weight for the four years, WTMEC2YR / 2
        ======================= ==========================================================

    Raises
    ------
    InputError
        If a file is absent, incomplete or not the expected one. Such a file is never cached.

    Notes
    -----
    The data are the work of the US National Center for Health Statistics, and are in the public domain.
    Downloading is tested against a local server, not against the CDC's site.

    Examples
    --------
    >>> from bayes_lbc.datasets import fetch_nhanes
    >>> data = fetch_nhanes()  # doctest: +SKIP
    >>> len(data), int(data["depression"].sum())  # doctest: +SKIP
    (9781, 779)
    """
    for argument, value in (("source", source), ("cache_dir", cache_dir)):
        if value is not None and not isinstance(value, str | os.PathLike):
            raise InputError(f"{argument}= must be a string or a path, not {value!r}.")
    location = _CDC if source is None else os.fspath(source)
    if location.lower().startswith(("http://", "https://")):
        parts = {file: _from_server(file, location.rstrip("/"), cache_dir) for file in _FILES}
    else:
        parts = {file: _from_folder(file, Path(location).expanduser()) for file in _FILES}
    table = _derive(pd.concat([_join_cycle(parts, year) for year in (2005, 2007)]))
    found = (len(table), int(table["depression"].sum()))
    if found != _PUBLISHED:
        warn(
            f"These files give {found[0]:,} people and {found[1]:,} cases, where the published ones give "
            f"{_PUBLISHED[0]:,} and {_PUBLISHED[1]:,}. They have been revised or edited.",
            DataWarning,
        )
    return table


def _from_server(file: _File, base: str, cache_dir: str | os.PathLike[str] | None) -> pd.DataFrame:
    from platformdirs import user_cache_path

    from bayes_lbc.datasets._download import fetch

    cache = user_cache_path("bayes-lbc", appauthor=False) if cache_dir is None else Path(cache_dir)
    # Each server has a folder of its own, so that a mirror's files never pass for the CDC's.
    folder = cache.expanduser() / f"nhanes-{hashlib.sha256(base.encode()).hexdigest()[:12]}"
    urls = [f"{base}/{file.year}/DataFiles/{file.name}", f"{base}/{file.name}", f"{base}/{file.name}.gz"]
    return fetch(urls, folder / file.name, partial(_parse, file))


def _from_folder(file: _File, folder: Path) -> pd.DataFrame:
    try:
        paths = {path.name.lower(): path for path in folder.iterdir()}
    except OSError as error:
        raise InputError(
            f"source= must be a folder or an http(s) address. {folder}: {error.strerror}."
        ) from error
    path = paths.get(file.name.lower()) or paths.get(f"{file.name.lower()}.gz")
    if path is None:
        raise InputError(f"{folder} has no {file.name}. It is at {_CDC}/{file.year}/DataFiles/{file.name}")
    try:
        return _parse(file, read_bytes(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _parse(file: _File, content: bytes) -> pd.DataFrame:
    """Return the variables in use, by respondent, if this is the whole of the right file."""
    if b"<html" in content[:2000].lower():
        raise InputError("this is an HTML page, sent in place of the SAS transport file.")
    if detect_format(content) != "xport":
        raise InputError("this is not a SAS transport file.")
    table = parse_table(io.BytesIO(content), Options())
    needed = ["SEQN", *_VARIABLES[file.component]]
    if absent := [name for name in needed if name not in table.select_dtypes("number")]:
        raise InputError(f"this is not {file.name}, since it lacks {', '.join(absent)}.")
    if len(table) != file.rows or table["SEQN"].nunique() != file.rows:
        raise InputError(
            f"it has {table['SEQN'].nunique():,} respondents in {len(table):,} rows, where {file.name} has "
            f"{file.rows:,}. It is cut short, or from another cycle."
        )
    return table[needed].set_index("SEQN")


def _join_cycle(parts: dict[_File, pd.DataFrame], year: int) -> pd.DataFrame:
    tables = [table for file, table in parts.items() if file.year == year]
    return pd.concat(tables, axis=1, join="inner").assign(cycle=f"{year}-{year + 1}")


def _derive(survey: pd.DataFrame) -> pd.DataFrame:
    # The codes 7 and 9 are "refused" and "don't know".
    is_complete = survey[_PHQ9].isin([0, 1, 2, 3]).all(axis=1) & survey["LBXTHG"].notna()
    sample = survey[is_complete & (survey["RIDAGEYR"] >= 18)].sort_index().reset_index()
    table = pd.DataFrame(
        {
            "seqn": sample["SEQN"],
            "cycle": sample["cycle"],
            "depression": sample[_PHQ9].sum(axis=1) >= 10,
            "mercury": sample["LBXTHG"],
            "mercury_below_lod": sample["LBDTHGLC"],
            "lead": sample["LBXBPB"],
            "cadmium": sample["LBXBCD"],
            "age": sample["RIDAGEYR"],
            "sex": sample["RIAGENDR"].map(_SEX),
            "race": sample["RIDRETH1"].map(_RACE),
            "income_ratio": sample["INDFMPIR"],
            "stratum": sample["SDMVSTRA"],
            "psu": sample["SDMVPSU"],
            "exam_weight": sample["WTMEC2YR"] / 2,
        }
    )
    whole = ["seqn", "depression", "mercury_below_lod", "age", "stratum", "psu"]
    return table.astype({name: "int64" for name in whole if table[name].notna().all()})
