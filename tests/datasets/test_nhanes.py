"""Every call here names its source: a folder, or a server on loopback."""

import gzip
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bayes_lbc._errors import DataWarning, InputError
from bayes_lbc.datasets import fetch_nhanes
from tests.support import shared

FIRST = "/2005/DataFiles/DEMO_D.xpt"


@pytest.fixture(scope="module")
def files():
    return {path.stem: gzip.decompress(path.read_bytes()) for path in shared("data/nhanes_xpt").iterdir()}


@pytest.fixture(scope="module")
def table():
    return fetch_nhanes(shared("data/nhanes_xpt"))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        page = self.server.pages.get(self.path, 404)
        if isinstance(page, int):
            self.send_error(page)
            return
        body, length = page if isinstance(page, tuple) else (page, len(page))
        self.send_response(200)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(files, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.requests = []
        server.pages = {f"/{2005 if '_D' in n else 2007}/DataFiles/{n}": body for n, body in files.items()}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def stored(cache):
    return sorted(path for path in cache.rglob("*") if path.is_file())


def test_a_folder_gives_the_published_sample(table):
    # The dietary weight is in none of the six files. The reference rounds weights to six decimals.
    expected = pd.read_csv(shared("data/nhanes_mercury.csv")).drop(columns="diet_weight")
    assert (len(table), table["depression"].sum()) == (9781, 779)
    assert_frame_equal(
        table.drop(columns="exam_weight"), expected.drop(columns="exam_weight"), atol=0, rtol=1e-14
    )
    assert list(table) == list(expected)
    assert (table["exam_weight"] - expected["exam_weight"]).abs().max() < 1e-6


def test_downloads_once_and_again_only_what_is_damaged(server, table, tmp_path):
    assert_frame_equal(fetch_nhanes(server.url, cache_dir=tmp_path), table)
    assert len(server.requests) == len(stored(tmp_path)) == 6
    damaged = stored(tmp_path)[0]
    damaged.write_bytes(damaged.read_bytes()[:8000])
    assert_frame_equal(fetch_nhanes(server.url + "/", cache_dir=tmp_path), table)
    assert server.requests[6:] == [FIRST]


def test_a_mirror_can_be_flat_and_gzipped(server, files, table, tmp_path):
    server.pages = {f"/{path.name}": path.read_bytes() for path in shared("data/nhanes_xpt").iterdir()}
    del server.pages["/DPQ_E.xpt.gz"]
    server.pages["/DPQ_E.xpt"] = files["DPQ_E.xpt"]
    assert_frame_equal(fetch_nhanes(server.url, cache_dir=tmp_path), table)


FAULTS = {
    "html": (lambda files: b"<!DOCTYPE html>\n<html>Page not found</html>", "HTML page"),
    "empty": (lambda files: b"", "empty"),
    "broken off": (lambda files: (files["DEMO_D.xpt"][:50_000], len(files["DEMO_D.xpt"])), "broke off"),
    "short, no length": (lambda files: (files["DEMO_D.xpt"][:50_000], None), "cut short"),
    # Ten rows of 43 numbers end on a record, so the format itself shows nothing.
    "short by whole rows": (lambda files: files["DEMO_D.xpt"][: -10 * 43 * 8], "cut short"),
    "other cycle": (lambda files: files["DEMO_E.xpt"], "another cycle"),
    "other component": (lambda files: files["DPQ_D.xpt"], "lacks RIDAGEYR"),
    "not found": (lambda files: 404, "has none of"),
    "server error": (lambda files: 503, "503"),
}


@pytest.mark.parametrize(("page", "message"), FAULTS.values(), ids=FAULTS)
def test_a_bad_download_is_refused_and_not_cached(server, files, tmp_path, page, message):
    server.pages[FIRST] = page(files)
    with pytest.raises(InputError, match=message) as refusal:
        fetch_nhanes(server.url, cache_dir=tmp_path)
    assert FIRST in str(refusal.value)
    assert stored(tmp_path) == []


def test_a_server_that_is_down_is_reported(server, tmp_path):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match=r"download failed.*source="):
        fetch_nhanes(server.url, cache_dir=tmp_path)


def test_a_cache_that_cannot_be_written_is_reported(server, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cache_dir="):
        fetch_nhanes(server.url, cache_dir=tmp_path / "file")


def test_edited_files_are_reported(files, tmp_path):
    for name, body in files.items():
        # In IBM's floating point, these are 3 and 9: "nearly every day" becomes "don't know".
        edited = body.replace(b"\x41\x30" + bytes(6), b"\x41\x90" + bytes(6)) if "DPQ" in name else body
        (tmp_path / name.upper()).write_bytes(edited)
    with pytest.warns(DataWarning, match="9,781 and 779"):
        assert len(fetch_nhanes(tmp_path)) < 9781


def test_an_absent_folder_or_file_is_named(tmp_path):
    with pytest.raises(InputError, match="source="):
        fetch_nhanes(tmp_path / "absent")
    with pytest.raises(InputError, match=r"has no DEMO_D\.xpt"):
        fetch_nhanes(tmp_path)
