"""gunicorn with two workers: bad input, visitors apart, a killed worker and a failing cache."""

import gzip
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import tailsight as ts
from tailsight.views.links import VIEWS
from tests.harness import Visitor, curves_of, eventually, figures_in, serving

pytestmark = pytest.mark.xdist_group("server")

STUDY = {"law": "frechet", "methods": ["extended"], "rho_tilde": -0.9, "seed": 11}
LONG_STUDY = STUDY | {"replicates": 10_000}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    command = [sys.executable, "-m", "gunicorn", "-w", "2", "-b", "127.0.0.1:{port}", "app:server"]
    with serving(
        tmp_path_factory.mktemp("cache"), command=command, TAILSIGHT_URL_PREFIX="/tails"
    ) as started:
        yield started


def plotted(props, plot, method):
    return np.array(curves_of(figures_in(props)[plot])[method]["y"], float)


def check_study(props, replicates):
    study = ts.simulate("frechet", 200, replicates, 11, "extended", rho=-0.9, cache=False)
    np.testing.assert_array_equal(
        plotted(props, "simulations-plot-xi_error", "extended"), study["xi_rmse"]
    )


def replicates_done(visitor, view):
    reply = visitor.ask("simulations", view)[0]
    assert reply["pending"]
    return sum(reply["counts"].values())


def test_prefix_headers_and_compression(server):
    status, headers, body = server.fetch("/", headers={"Accept-Encoding": "gzip"})
    page = gzip.decompress(body).decode()
    assert status == 200
    assert page.count('src="') == page.count('src="/tails/') > 5
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert "unsafe-eval" not in headers["Content-Security-Policy"]
    assert (headers["X-Content-Type-Options"], headers["Referrer-Policy"]) == (
        "nosniff",
        "no-referrer",
    )


@pytest.mark.parametrize("tab", VIEWS)
def test_every_setting_is_checked_on_the_server(server, tab):
    visitor = Visitor(server)
    for field in VIEWS[tab].model_fields:
        reply, props = visitor.ask(tab, {field: [{"x": 1}]})
        assert reply["link"] is None
        assert field in json.dumps(props[f"{tab}-problems"])
        assert not figures_in(props)


@pytest.mark.parametrize(
    "view",
    [
        {"a": 7},
        {"m": 10**9},
        {"rho": 1e-300},
        {"k_max": 10**9},
        {"c": "nan"},
        {"smooth": -1},
        {"source": "datasets/nidd.csv"},
        {"upload": "../" * 8 + "nidd.csv"},
        {"answer_method": "x"},
    ],
    ids=str,
)
def test_values_that_no_slider_offers_are_refused(server, view):
    props = Visitor(server).ask("applications", view)[1]
    assert "cannot be" in json.dumps(props["applications-problems"])


@pytest.mark.parametrize("junk", [None, 5, "x", [], {"tab": "x"}, {"search": 5}, {"request": {}}])
def test_malformed_requests_do_no_harm(server, junk):
    visitor = Visitor(server)
    assert visitor.call("request", ["reply"], junk) is None
    as_json = {"Content-Type": "application/json"}
    assert server.fetch("/download", json.dumps(junk), as_json)[0] == 400
    assert (
        visitor.call("address", ["restored"], junk)["response"]["restored"]["data"]["view"] is None
    )


def test_limits_are_refused_at_once(server):
    reply, props = Visitor(server).ask("simulations", {"n": 10**9})
    assert not reply["pending"]
    assert "up to n = 2,000" in json.dumps(props["simulations-problems"])
    assert "tailsight simulate burr" in json.dumps(props["simulations-problems"])
    # Refused on its declared length, before any of it is read.
    status, _, body = server.fetch(
        "/upload", b"", {"X-File-Name": "a", "Content-Length": "60000000"}
    )
    assert (status, b"50 MB" in body) == (413, True)


def test_visitors_at_once_each_get_their_own_data(server):
    def visit(seed):
        visitor, x = Visitor(server), np.random.default_rng(seed).pareto(2, 300)
        view = visitor.upload("\n".join(map(str, x)).encode())["view"]
        view |= {"methods": ["ml"], "show": "estimators"}
        for _ in range(4):
            drawn = plotted(visitor.settle("applications", view), "applications-plot-xi", "ml")
            np.testing.assert_allclose(drawn, ts.estimate(x).xi, atol=1e-9)
        return view["upload"]

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(visit, range(4)))) == 4


def test_an_expired_upload_is_not_served_from_memory(server):
    visitor = Visitor(server)
    view = visitor.upload("\n".join(str(i**2) for i in range(40)).encode())["view"]
    visitor.settle("applications", view)
    for file in (server.cache / "uploads").rglob("*"):
        os.utime(file, (0, 0))
    reply, props = visitor.ask("applications", view)
    assert reply["expired"]
    assert not figures_in(props)


@pytest.mark.parametrize("key", [key for key, study in ts.catalogue().items() if not study.remote])
def test_every_bundled_study_opens_with_every_plot(server, key):
    view = VIEWS["applications"].opening(key).model_dump(mode="json") | {"show": "answer"}
    props = Visitor(server).settle("applications", view, whole=True)
    assert len(figures_in(props)) >= 11
    assert not props["applications-problems"]["children"]
    assert "saw-teeth" not in props["applications-plot-xi-note"]["children"]
    assert '"Button"' not in json.dumps(props["applications-answer-cautions"])
    for method in view["methods"]:
        assert np.isfinite(plotted(props, "applications-plot-xi", method)).mean() > 0.5


def test_a_study_survives_killed_workers(server):
    visitor = Visitor(server)
    eventually(lambda: replicates_done(visitor, LONG_STUDY))
    killed = server.workers()
    for worker in killed:
        worker.kill()
    eventually(lambda: not set(killed) & set(server.workers()) and server.health())
    # A little beyond the blocks that the dead workers had stored, or had claimed.
    replicates = 20 * (len(list(server.cache.rglob("*.npz"))) + 4)
    check_study(visitor.settle("simulations", STUDY | {"replicates": replicates}), replicates)


def test_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()  # unlike permissions, this stops root too
    with serving(tmp_path / "file" / "cache") as broken:
        visitor = Visitor(broken)
        props = visitor.settle("simulations", STUDY | {"replicates": 60})
        check_study(props, 60)
        assert "cannot write to its cache" in json.dumps(props["simulations-problems"])
        assert "could not store the file" in visitor.upload(b"1\n2\n")["error"]
        props = visitor.settle("applications", {"source": "nidd-flow"})
        assert "applications-plot-return_level" in figures_in(props)
    assert broken.process.returncode == 0
