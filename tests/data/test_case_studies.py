"""The catalogue, and downloads from a server that the tests start."""

import dataclasses
import gzip
import hashlib
import sys
import threading
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest

from estimators.errors import InputError
from tailsight.data import DownloadError, Recipe, catalogue, dataset, recognise
from tailsight.data.case_studies import downloads
from tailsight.views.settings import ApplicationsView

BUNDLED = [key for key, entry in catalogue().items() if not entry.remote]
CLAIMS = b"year,size\n1990,7.5\n1991,3.25\n1991,12\n"


@pytest.mark.parametrize(
    ("key", "n", "maximum", "years"),
    [
        ("danish-fire", 2167, 263.25, 11),
        ("english-rain", 17531, 86.6, 48),
        ("loss-alae", 1500, 2173595, None),
        ("bird-strikes", 209, 7043545, 12.6),
        ("bmw-losses", 6146, 0.1406, 23.56),
        ("seattle-rain", 1461, 55.9, 4),
        ("nidd-flow", 154, 305.75, 35),
        ("wave-heights", 2894, 11.05, None),
        ("fremantle", 86, 1.92, 86),
        ("port-pirie", 65, 4.69, 65),
        ("swedish-old-age", 66, 110.07, 66),
    ],
)
def test_bundled_sets(key, n, maximum, years):
    data = dataset(key)
    assert (len(data), data.values.max()) == (n, pytest.approx(maximum, rel=2e-4))
    assert data.years == (years and pytest.approx(years, rel=0.005))


def test_keywords_override_the_recipe():
    assert len(dataset("english-rain", floor=30)) == 152  # as in Coles (2001)
    assert dataset("seattle-rain").unit == "mm"
    assert dataset("seattle-rain", column="wind").unit == ""
    with pytest.raises(InputError, match="danish-fire"):
        dataset("danish")


@pytest.mark.parametrize("key", BUNDLED)
def test_the_opening_view_leaves_no_caution(key):
    view = ApplicationsView.opening(key)
    one_gauge = {"filter_column": "station", "filter_value": view.series} if view.series else {}
    cautions = catalogue()[key].load(view.recipe.updated(**one_gauge)).cautions
    assert [c for c in cautions if c.fix != {"trend": view.trend}] == []


@pytest.mark.parametrize("key", BUNDLED)
def test_facts_hold_under_a_default_recipe(key):
    bare, usual = catalogue()[key].load(Recipe()), dataset(key)
    assert (bare.summary(), bare.unit, bare.kind) == (usual.summary(), usual.unit, usual.kind)
    assert (bare.ticks is None) == (usual.ticks is None)


def test_facts_give_way_to_what_the_user_says():
    assert dataset("english-rain").ticks.tolist() == list(range(17531))
    assert dataset("english-rain", sampling="events").ticks is None
    assert dataset("english-rain", years=50).years == 50
    assert dataset("loss-alae").censored.sum() == 34
    for keywords in {"column": "alae"}, {"censored_column": None}, {"lower_tail": True}:
        data = dataset("loss-alae", **keywords)
        assert data.censored is None
        assert "flags" not in [caution.kind for caution in data.cautions]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        source = self.server
        source.requests += 1
        if source.silent:
            source.finished.wait()
            return
        self.send_response(source.status if source.name in self.path else 404)
        self.send_header("Content-Length", str(len(source.body) + source.withheld))
        self.end_headers()
        self.wfile.write(source.body)

    def log_message(self, *_):
        """Keep the test output clean."""


@pytest.fixture
def source(monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    vars(server).update(status=200, body=CLAIMS, withheld=0, silent=False, requests=0, name="")
    server.finished = threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("TAILSIGHT_DATA_MIRROR", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("no_proxy", "*")
    yield server
    server.finished.set()
    server.shutdown()
    server.server_close()


@pytest.fixture
def secura():
    """Secura's entry, expecting this module's made-up claims."""
    entry = catalogue()["secura"]
    remote = dataclasses.replace(entry.remote, sha256=hashlib.sha256(CLAIMS).hexdigest())
    return dataclasses.replace(entry, remote=remote)


def department_file(stations=(30339001, 30001001)):
    days = pd.date_range("1975-01-01", "1979-12-31")
    frames = [
        pd.DataFrame(
            {"NUM_POSTE": station, "AAAAMMJJ": days.strftime("%Y%m%d"), "RR": days.day % 8 * scale}
        ).assign(QRR=1)
        for station, scale in zip(stations, (1.0, 100.0), strict=True)
    ]
    return gzip.compress(pd.concat(frames).to_csv(sep=";", index=False).encode())


def test_a_download_happens_once_and_only_on_request(source, secura):
    with pytest.raises(DownloadError, match=r"Get secura\.RData"):
        secura.content()
    secura.download()
    secura.download()
    assert (secura.content(), source.requests) == ((CLAIMS, "secura.RData"), 1)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"status": 404}, "status 404"),
        ({"withheld": 10}, "cut off"),
        ({"withheld": 10**9}, "larger than 50 MB"),
        ({"body": CLAIMS + b"1992,1\n"}, "wrong checksum"),
        ({"silent": True}, "timed out"),
    ],
)
def test_a_failed_download_says_which_file_to_get(source, secura, monkeypatch, fault, cause):
    vars(source).update(fault)
    if source.silent:
        monkeypatch.setattr(downloads, "SILENCE_SECONDS", 0.1)
    with pytest.raises(DownloadError, match=rf"{cause}.*Get secura\.RData from https://"):
        secura.download()
    assert not secura.is_available()


def test_a_file_without_a_checksum_must_give_the_series(source):
    source.body = b"<html>Moved</html>"
    with pytest.raises(DownloadError, match="not the expected file"):
        dataset("mont-aigoual")
    source.body = department_file()
    data = dataset("mont-aigoual")
    assert data.values.min() > 0
    assert data.values.max() < 7.5
    assert set(pd.DatetimeIndex(data.dates).month) == {12, 1, 2}
    assert len(np.unique(data.values)) == len(data)
    assert data.years == pytest.approx(4 / 3, rel=0.01)


def test_only_a_genuine_upload_enters_the_shared_cache(secura):
    aigoual = recognise(department_file(), "renamed.gz")
    assert aigoual.key == "mont-aigoual"
    assert (aigoual.adopt(department_file()), aigoual.is_available()) == (False, False)
    assert recognise(department_file((91027002, 91027003))) is None
    assert recognise(CLAIMS, "secura.RData") is None
    assert (secura.adopt(CLAIMS + b"\n"), secura.is_available()) == (False, False)
    assert (secura.adopt(CLAIMS), secura.is_available()) == (True, True)


def test_a_damaged_copy_is_fetched_again(source, secura, cache_dir):
    secura.download()
    next(cache_dir.rglob("secura.RData")).write_bytes(CLAIMS[:-5])
    assert secura.load(secura.recipe).values.tolist() == [7.5, 3.25, 12]


def test_a_later_edition_is_found_and_stored_under_the_first_name(source, cache_dir):
    vars(source).update(body=department_file(), name="previous-1950-2025_")
    assert len(dataset("mont-aigoual")) > 0
    stored = "downloads/v1/mont-aigoual/Q_30_previous-1950-2024_RR-T-Vent.csv.gz"
    assert (cache_dir / stored).read_bytes() == source.body
    dataset("mont-aigoual")
    assert source.requests == 2


def test_macos_is_not_asked_for_its_proxies(source, secura, monkeypatch):
    def crash(*_):
        raise SystemError("a forked process called the system's proxy look-up")

    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(urllib.request, "getproxies", crash)
    monkeypatch.setattr(urllib.request, "_opener", None)
    secura.download()
    assert secura.is_available()
