"""Damaged input gives an answer or an InputError, and nothing else."""

import gzip
import io
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import bayes_lbc as lbc
from tests.files.open_document import open_document
from tests.support import ROOT, cohort, mle, quietly

SAMPLES = Path(__file__).parent / "read_table_samples"
TABLE = cohort(12).round(3)
TEXT = TABLE.to_csv(index=False)
PIECES = [*(bytes([byte]) for byte in b'",;\t \n\r\x00\xff\xe9.-<e#09'), b"\n\n", b"NA", b"Total", b"1e999"]
ROUNDS = 25


def damage(content, rng):
    """Overwrite, insert or remove a few bytes, or cut the end off."""
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at, way = rng.randrange(len(content) + 1), rng.random()
        if way < 0.6:
            content[at : at + 1] = bytes([rng.randrange(256)])
        elif way < 0.9:
            content[at : at + rng.choice([0, 1, 8])] = rng.choice(PIECES)
        else:
            del content[at : rng.choice([at + 20, len(content)])]
    return bytes(content)


def damage_a_member(content, rng):
    """Damage a workbook behind its checksums."""
    old, buffer = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            holds_cells = name.endswith(("sheet1.xml", "content.xml"))
            new.writestr(name, damage(old.read(name), rng) if holds_cells else old.read(name))
    return buffer.getvalue()


WRITERS = {
    "csv": lambda path: path.write_text(TEXT),
    "european": lambda path: path.write_text(
        f"Pilot\n{TEXT}\nMean,1,2\n".replace(",", ";").replace(".", ",")
    ),
    "write.table": lambda path: TABLE.rename(index=str).to_csv(path, sep=" ", index_label=False, quoting=2),
    "utf-16": lambda path: path.write_text(TEXT, encoding="utf-16"),
    "gzip": lambda path: path.write_bytes(gzip.compress(TEXT.encode(), mtime=0)),
    "xlsx": lambda path: TABLE.to_excel(path, index=False),
    "xls": lambda path: path.write_bytes(gzip.decompress((SAMPLES / "pilot.xls.gz").read_bytes())),
    "ods": lambda path: path.write_bytes(open_document()),
    "rds": lambda path: path.write_bytes(gzip.decompress((SAMPLES / "pilot.rds").read_bytes())),
    "parquet": TABLE.to_parquet,
    "xpt": lambda path: pyreadstat.write_xport(TABLE, str(path)),
    "sav": lambda path: pyreadstat.write_sav(TABLE, str(path)),
    "dta": lambda path: pyreadstat.write_dta(TABLE, str(path)),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_table_is_read_or_refused(tmp_path, kind):
    path, rng = tmp_path / "table.xlsx", random.Random(kind)
    WRITERS[kind](path)
    whole = path.read_bytes()
    with quietly():
        first = lbc.read_table(path).columns[0]
        for _ in range(ROUNDS):
            path.write_bytes(damage_a_member(whole, rng) if kind in ("xlsx", "ods") else damage(whole, rng))
            with suppress(lbc.InputError):
                table = lbc.read_table(path, columns=rng.choice([None, [first]]))
                assert isinstance(table, pd.DataFrame)
                assert table.columns.is_unique
                assert not table.empty


RESULTS = {
    "one curve": lambda path: mle("y ~ boxcox(x) + site", cohort(1500)).save(path),
    "several curves": lambda path: mle("y ~ boxcox(x) * site + boxcox(age)", cohort(600)).save(path),
    "format 1": lambda path: path.write_bytes((ROOT / "tests/release/v0_1_0/posterior.nc").read_bytes()),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_damaged_result_is_loaded_unchanged_or_refused(tmp_path, kind):
    path, rng, refused = tmp_path / "result.nc", random.Random(kind), 0
    with quietly():
        RESULTS[kind](path)
        whole, params = path.read_bytes(), lbc.load(path).params
        for _ in range(ROUNDS):
            path.write_bytes(damage(whole, rng))
            try:
                assert lbc.load(path).params.equals(params)
            except lbc.InputError:
                refused += 1
    assert refused > 0
