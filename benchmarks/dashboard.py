"""What a visitor waits for, in Chromium. The browser shares the cores with the server.

`python -m benchmarks.dashboard` measures only the second start and the long upload.
"""

import contextlib
import functools
import os
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import duration, in_scipy_loops, sample, seconds, table
from estimators.estimate import warm_up
from tests.browser.page import Dashboard
from tests.harness import Visitor, chromium, eventually, find_chromium, serving

XI, RMSE = "applications-plot-xi", "simulations-plot-xi_error"
FIRST = "applications-plot-return_level"
EXPIRED = "0" * 32
DANISH = "?v=1&tab=applications&source=danish-fire&a=0.5&rho=-1&rho_tilde=-1&k_star=1000&m=50"

# From the visitor's next key or click to the frame after the method's curve has changed.
_WATCH = """([id, method]) => {
    const curve = () => JSON.stringify(
        document.querySelector(`#${id} .js-plotly-plot`)?.data?.find((t) => t.meta === method)?.y);
    const before = curve();
    let start = performance.now();
    for (const kind of ["keydown", "click", "input"])
        addEventListener(kind, (event) => (start = event.timeStamp), {once: true, capture: true});
    window.waited = new Promise((resolve) => {
        const look = () => (curve() && curve() !== before
            ? requestAnimationFrame(() => resolve((performance.now() - start) / 1000))
            : setTimeout(look, 10));
        look();
    });
}"""

# The time of the frame with the first curve. A watcher outside the page would learn of it only
# when the page next has a free moment, after further plots.
_FIRST_CURVE = """(id) => new MutationObserver((_, observer) => {
    if (!document.querySelector(`#${id} .scatterlayer .js-line`)) return;
    observer.disconnect();
    requestAnimationFrame(() => {
        const {port1, port2} = new MessageChannel();
        port1.onmessage = () => (window.drawn = Date.now() / 1000);
        port2.postMessage("after the paint");
    });
}).observe(document, {childList: true, subtree: true})"""


def wait_after(app, act, plot, method):
    app.page.evaluate(_WATCH, [plot, method])
    act()
    return app.page.evaluate("() => window.waited")


def typical(app, acts, plot, method):
    times = []
    for act in acts:
        app.settle()
        time.sleep(1)
        times.append(wait_after(app, act, plot, method))
    return statistics.median(times)


def first_plot(browser, query, plot, **variables):
    """From the command to a drawn curve, in a browser with an empty cache."""
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.add_init_script(f"({_FIRST_CURVE})({plot!r})")
    start = time.time()
    with serving(os.environ["TAILSIGHT_CACHE_DIR"], wait=False, **variables) as server:
        eventually(server.has_page)
        page.goto(server.url + query, wait_until="commit")
        drawn = page.wait_for_function("() => window.drawn", timeout=180_000).json_value()
        page.close()
    return drawn - start


def server_start():
    start = time.perf_counter()
    with serving(os.environ["TAILSIGHT_CACHE_DIR"], wait=False) as server:
        eventually(server.has_page)
        return time.perf_counter() - start


def year_of_minutes(seed):
    """525,600 readings of a gauge, to the millimetre."""
    rng = np.random.default_rng(seed)
    times = pd.date_range("2025-01-01", periods=525_600, freq="min")
    level = pd.Series(rng.standard_t(4, times.size)).ewm(alpha=0.05).mean()
    frame = pd.DataFrame({"time": times, "level": np.exp(1 + level).round(3)})
    return frame.to_csv(index=False).encode()


def until_at_rest(app, act, address, present=True):
    start = time.perf_counter()
    act()
    app.expect_address(address, present)
    app.page.evaluate("() => new Promise((idle) => requestIdleCallback(idle))")
    return time.perf_counter() - start


def long_upload(app):
    """A new file for each view. A link whose upload has expired takes it, and keeps its view."""
    for seed, pane in enumerate(("data", "answer", "estimators")):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "minutes.csv")
            file.write_bytes(year_of_minutes(seed))
            app.open(f"?v=1&tab=applications&source=upload&upload={EXPIRED}&show={pane}")
            choose = functools.partial(app.page.set_input_files, "input[type=file]", file)
            taken = until_at_rest(app, choose, EXPIRED, present=False)
        assert f"show={pane}" in app.page.url
        yield f"525,600 rows, upload to a page at rest: {pane}", taken, "10 s"


def second_start(browser):
    starts = [first_plot(browser, "", FIRST) for _ in range(3)]
    yield "A second start, to the first plot", statistics.median(starts), "3 s"
    answering = statistics.median(server_start() for _ in range(3))
    yield "… of which until the server sends the page", answering, ""


def applications(app):
    app.open(DANISH)
    for slider, name, method, target in [
        ("rho_tilde", "ρ̃", "extended", "0.3 s"),
        ("k_star", "k*", "extended-bernstein", "0.3 s"),
        ("m", "m", "extended-bernstein", "0.3 s"),
        ("a", "a", "transformed", "1 s"),
    ]:
        moves = [lambda s=slider: app.slide(f"applications-{s}", "ArrowRight")] * 7
        yield (
            f"Slider {name} to redrawn plot, Danish claims",
            typical(app, moves, XI, method),
            target,
        )

    view = {"source": "danish-fire", "show": "estimators", "band": True}
    visitor = Visitor(app.server)
    visitor.settle("applications", view)
    yield (
        "One figure as PDF",
        seconds(lambda: visitor.download("applications", view, "xi", "pdf"), 5),
        "1 s",
    )

    app.open("?v=1&tab=applications&source=upload")
    content = "\n".join(f"{25_000 * x:.2f}" for x in sample(75_789)).encode()
    yield (
        "Upload of 75,789 claims to the answer",
        until_at_rest(app, lambda: app.upload("c.csv", content), "upload="),
        "5 s",
    )


def simulations(app):
    app.open("?v=1&tab=simulations")
    clicks = [lambda n=n: app.page.click(f"#simulations-preset-{n}") for n in range(3, 10)]
    yield "A preset", typical(app, clicks, RMSE, "ml"), "0.5 s"
    app.open("?v=1&tab=simulations&a=0.5&rho_tilde=-1&k_star=100&m=50")
    moves = [lambda: app.slide("simulations-a", "ArrowRight")] * 3
    yield (
        "A new fixed tuning of T̄p, to first curves",
        typical(app, moves, RMSE, "transformed"),
        "2 s",
    )
    back = [lambda: app.slide("simulations-a", "ArrowLeft")] * 2
    yield "A cached setting", typical(app, back, RMSE, "transformed"), "0.5 s"


@contextlib.contextmanager
def dashboard(browser):
    with serving(os.environ["TAILSIGHT_CACHE_DIR"]) as server:
        eventually(lambda: server.health()["kernels_ready"])
        yield Dashboard(browser.new_page(viewport={"width": 1400, "height": 900}), server)


def headline_waits(browser):
    yield from second_start(browser)
    with dashboard(browser) as app:
        yield from long_upload(app)


def all_waits(browser):
    yield from headline_waits(browser)
    for name, query, plot in [
        ("a preset", "?v=1&tab=simulations", RMSE),
        ("the answer", "", FIRST),
        ("curves against k, which need the kernels", DANISH, XI),
    ]:
        with tempfile.TemporaryDirectory() as empty:
            yield (
                f"The very first start, to {name}",
                first_plot(browser, query, plot, NUMBA_CACHE_DIR=empty),
                "",
            )
    with dashboard(browser) as app:
        yield from applications(app)
        yield from simulations(app)


def main(waits=all_waits):
    if not find_chromium():
        print("\nNo Chromium, so the dashboard is not measured.")
        return
    in_scipy_loops(1)  # timed now, while nothing else runs
    with chromium() as browser:
        rows = (
            (name, duration(t), target, in_scipy_loops(t)) for name, t, target in waits(browser)
        )
        table(["Wait", "Time", "Target", "SciPy loops"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["TAILSIGHT_CACHE_DIR"]:
        warm_up()  # so that no start has to compile
        main(headline_waits)
