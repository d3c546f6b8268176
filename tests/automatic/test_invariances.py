"""Every kind of record gives one answer, whatever its unit, origin, order of rows or way in."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailsight as ts
from tests.automatic.records import days, events, parts, river

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.DataWarning")


def dated_list(law):
    rng = np.random.default_rng(0)
    dates = events(rng, 10, 7)[0].unique()
    return pd.Series(law.rvs(dates.size, random_state=rng), dates)


def annual(law, seed=0):
    return pd.Series(law.rvs(35, random_state=seed), pd.date_range("1991", periods=35, freq="YS"))


def heat(years):
    return 8 * np.log(river(years)) - 20


# Each kind's values, its name, and how it is read. Only a lower tail's limit of 0 needs an origin.
KINDS = {
    "claims": (dated_list(stats.lognorm(1.3, scale=20)), "loss", {}),
    "a list above a threshold": (dated_list(stats.pareto(1.7, scale=250)), "loss", {}),
    "annual maxima": (annual(stats.genextreme(0.2, 34, 1.6)), "temperature", {}),
    "a daily series": (heat(17), "temperature", {}),
    "a lower tail": (heat(17), "temperature", {"lower_tail": True}),
}


def figures(data, **keywords):
    """Levels with their intervals, and for losses those of a year's total."""
    answer = ts.analyse(data, **keywords)
    found = [answer.own_sign.return_level(100), answer.own_sign.tail_quantile(0.002)]
    if answer.spec.form == "events":
        found.append(answer.annual_total().value_at_risk(0.99))
    return np.array(list(map(parts, found)))


@pytest.fixture(scope="module", params=[(kind, named) for kind in KINDS for named in (True, False)])
def record(request):
    kind, is_named = request.param
    values, name, recipe = KINDS[kind]
    values = values.rename(name if is_named else "x").rename_axis("date")
    return values, recipe, figures(ts.from_values(values, **recipe))


def test_the_unit_does_not_matter(record):
    values, recipe, expected = record
    unit = 0.37 / values.max()
    found = figures(ts.from_values(values * unit, **recipe))
    assert found / unit == pytest.approx(expected, rel=2e-3)


def test_the_origin_does_not_matter(record):
    values, recipe, expected = record
    shift = 273.15 if recipe or values.min() < 1 else -values.min() + 0.01
    found = figures(ts.from_values(values + shift, **recipe))[:2] - shift
    assert found == pytest.approx(expected[:2], rel=2e-3, abs=0.01)


def test_a_file_of_shuffled_rows_and_a_frame_are_the_series(record):
    values, recipe, expected = record
    frame = values.reset_index()
    file = frame.sample(frac=1, random_state=0).to_csv(index=False).encode()
    for source in file, frame:
        assert figures(ts.read(source, **recipe)) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("name", ["flow", "x"])
@pytest.mark.parametrize("pool", [False, True])
def test_many_series_do_not_depend_on_the_unit_or_the_order_of_rows(name, pool):
    law = stats.genextreme(-0.1, 100, 30)
    gauges = {f"G{seed}": annual(law, seed) for seed in range(4)}
    rows = pd.concat(gauges, names=["station", "date"]).rename(name).reset_index()
    small = rows.assign(**{name: rows[name] / 5000}).sample(frac=1, random_state=0)
    first, second = (
        ts.analyse_many(table, by="station", pool=pool, workers=1)
        .to_frame()[["value", "lower", "upper"]]
        .sort_index()
        for table in (rows, small)
    )
    assert 5000 * second.to_numpy() == pytest.approx(first.to_numpy(), rel=2e-3)


@pytest.mark.parametrize("name", ["rain", "x"])
def test_durations_do_not_depend_on_the_unit_the_order_of_rows_or_the_way_in(name):
    rng, dates = np.random.default_rng(0), days(14).rename("date")
    rain = pd.Series(rng.gamma(0.3, 10, dates.size), dates, name=name)
    small = (rain / 400).reset_index().sample(frac=1, random_state=0).to_csv(index=False).encode()
    first, second = (parts(ts.durations(x, ["1D", "3D"]).return_level(50)) for x in (rain, small))
    assert 400 * second == pytest.approx(first, rel=2e-3)
