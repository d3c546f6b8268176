"""The view "Depends on", and its snippet."""

import pytest

import tailsight as ts
from tests.product.test_panes import settled, text_of


def run_snippet(scene):
    """Run it as far as the curves against k, and return its names."""
    names = {}
    exec(scene.props["applications-snippet"]["children"].partition("# A tuning")[0], names)
    return names


def test_a_backtest_is_shown_and_is_in_the_snippet():
    view = {"source": "bmw-losses", "column": "loss", "year_from": 1992, "trend": "volatility"}
    scene = settled(**view, show="depends", backtest=True, backtest_refit=400, p=0.05)
    test = run_snippet(scene)["test"]
    assert test.refit == 400
    assert scene.plots["backtest"].curves[-1].y.size == test.breaches[0.05].sum()
    assert "Kupiec" in text_of(scene, "depends-backtest-results")
    assert "for the next day" in text_of(scene, "headline")


@pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")
def test_an_event_is_attributed_to_the_global_temperature(capsys):
    data = {"column": "SeaLevel", "covariate_column": "global temperature"}
    scene = settled(source="fremantle", **data, show="depends", trend="shift", c=1.8, then=-0.3)
    found = ts.analyse(ts.dataset("fremantle", **data), trend="shift").attribution(1.8, -0.3)
    ratio = found.probability_ratio.value
    assert f"{ratio:.2g} times" in text_of(scene, "depends-attribution-results")
    run_snippet(scene)
    assert f"{ratio:.4f}"[:-1] in capsys.readouterr().out


def test_it_is_not_offered_for_one_column_without_dates():
    offered = [
        not settled(source=source).props["applications-show-depends"]["hidden"]
        for source in ("nidd-flow", "fremantle")
    ]
    assert offered == [False, True]
