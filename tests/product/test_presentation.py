"""What is shown of an answer: its cards, tables and plots, and the report."""

from dataclasses import replace

import numpy as np
import pytest

import tailsight as ts
from estimators.automatic.fit import Truncation
from tailsight.figures.against_k import Axes
from tailsight.figures.as_text import answer_text
from tailsight.figures.exploration import exploration_figures
from tailsight.figures.paths import censored_figure, curves_remark, pp_figure
from tailsight.figures.presentation import present
from tailsight.figures.questions import Questions
from tailsight.figures.readings import leading
from tailsight.figures.report import render_report
from tests.product.test_figures import pdf_text


def shown(data, questions=None, **settings):
    answered = present(ts.analyse(data, **settings), data, questions or Questions(period=100))
    return answered, {part.key: part for part in answered.tables}, by_key(answered.figures)


def by_key(figures):
    return {figure.key: {curve.name: curve for curve in figure.curves} for figure in figures}


def test_the_cards_fit_the_data():
    claims, rain = ts.dataset("danish-fire"), ts.dataset("english-rain")
    assert leading(claims)[:2] == ("total", "treaty")
    assert leading(ts.dataset("loss-alae"))[:3] == ("quantile", "shortfall", "premium")
    assert leading(rain) == ("return_level", "period", "xi")
    assert leading(replace(rain, years=None))[0] == "quantile"


def test_port_pirie_shows_the_published_gev_level():
    answered, tables, figures = shown(ts.dataset("port-pirie"))
    table = tables["return_levels"]
    row = next(dict(zip(table.header, row, strict=True)) for row in table.rows if row[0] == "100")
    assert row["Yearly chance"] == "1%"
    assert row["GEV by likelihood"] == "4.69 (4.49 to 5.26)"  # Coles (2001) has 4.69
    curve = figures["return_level"]["GEV by likelihood"]
    assert np.interp(np.log(100), np.log(curve.x), curve.y) == pytest.approx(4.688, abs=0.002)
    assert "GEV by L-moments" in figures["return_level"]
    assert row["GEV by likelihood"] in answer_text(answered)
    assert set(tables) == {"return_levels"}


def test_several_events_a_year_have_a_poisson_chance():
    answered, _, _ = shown(ts.dataset("nidd-flow"), Questions(period=2))
    assert answered.readings["return_level"].aside == "39% chance in any year"


def test_a_daily_series_is_plotted_by_its_events():
    storms = np.repeat(np.random.default_rng(0).exponential(size=1460), 5)
    data = ts.from_values(
        storms + np.tile([0, 0.1, 0.2, 0.1, 0], 1460), years=20, sampling="regular"
    )
    answered, _, figures = shown(data)
    points = figures["return_level"]["Data"]
    np.testing.assert_allclose(points.y[-3:], np.unique(storms)[-3:] + 0.2)
    np.testing.assert_allclose(points.x[-3:], [20 / 3, 10, 20], rtol=0.05)
    assert "events" in " ".join(answered.assumptions)


def test_censored_values_have_their_own_mark_and_share():
    data = ts.dataset("loss-alae")
    figures = shown(data)[2] | by_key(exploration_figures(data))
    for key in "return_level", "tail_qq", "series", "exponential_qq":
        assert figures[key]["Censored"].kind == "censored"
        assert set(figures[key]["Censored"].y) <= set(data.values[data.censored])
        assert figures[key]["Censored"].y.max() == 1e6
    assert figures["series"]["Censored"].y.size == 34
    theta = {"xi0": 0.5, "sigma0": 2e4, "a": 0.5}
    assert pp_figure(ts.transformed_pp(data, **theta), theta).curves[-1].y.size == 34
    (share,) = censored_figure(ts.estimate(data, k=[1, 1499]), Axes()).curves
    np.testing.assert_allclose(share.y, [0, 34 / 1499])
    assert censored_figure(ts.estimate(data.values, k=10), Axes()) is None


def test_historical_floods_stand_at_periods_of_the_whole_record():
    peaks = np.random.default_rng(0).gumbel(100, 20, 50)
    data = ts.from_values(
        peaks, years=50, history_years=250, history_level=250, history_values=[410, 300]
    )
    answered, _, figures = shown(data)
    old = figures["return_level"]["Historical"]
    assert old.y.tolist() == [300, 410]
    np.testing.assert_allclose(old.x, [225, 450])  # 2/3 and 1/3 of a yearly chance of 2/300
    assert "leave out the historical period" in curves_remark(data)
    assert "250 earlier years" in answer_text(answered)


def test_a_trend_is_shown_then_and_now():
    data = ts.dataset("fremantle")
    answered, tables, figures = shown(data, trend="shift")
    assert answered.readings["return_level"].title == "Once in 100 years, as of 1989"
    level = figures["moving_levels"]["100-year level"]
    rise = level.y[-1] - level.y[0]
    assert rise / 92 == pytest.approx(0.002032, rel=0.25)  # the GEV's trend in Coles (2001)
    assert (level.y > figures["moving_levels"]["10-year level"].y).all()
    np.testing.assert_array_equal(figures["moving_levels"]["Data"].y, data.values)
    curves = figures["then_and_now"]
    np.testing.assert_allclose(curves["1989"].y - curves["1897"].y, rise, rtol=0.02)
    assert tables["trend"].rows[-1][:2] == ("A 100-year event: how much larger", f"{rise:.2f} m")
    text = pdf_text(render_report(data, answered, []))
    for words in "1989 against 1897", "its moving levels", "then and now", "as of 1989":
        assert words in text


def test_lows_that_rise_are_shown_as_rising_and_rarer():
    warming = np.linspace(0, 2, 60)
    lows = 3 * warming - np.random.default_rng(0).gumbel(size=60)
    data = ts.from_values(lows, years=60, covariate=warming, lower_tail=True)
    data = replace(data, covariate_column="gmst")
    table = shown(data, trend="shift", at=2)[1]["trend"]
    change, likelier, higher = (row[1] for row in table.rows)
    assert table.title == "The trend: gmst = 2 against gmst = 0"
    assert (float(change), float(higher)) == pytest.approx((3, 6), rel=0.2)
    assert likelier.startswith("0.0")


@pytest.mark.parametrize(("probability", "cells"), [(0.3, []), (0.998, [">99%", "355"])])
def test_an_endpoint_is_shown_where_it_is_likely(monkeypatch, probability, cells):
    truncation = Truncation(probability=probability, endpoint=355.418, lower=310, upper=520)
    monkeypatch.setattr(ts.Answer, "truncation", truncation)
    table = shown(ts.dataset("nidd-flow"))[1].get("endpoint")
    assert [row[1] for row in (table.rows if table else ())] == cells
