"""What every answer promises, whichever way it was chosen."""

import dataclasses
import inspect
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimators.arrays import central
from estimators.errors import InputError
from estimators.estimate import estimate
from tailsight.api.analysis import AnswerSettings, Estimate, analyse
from tailsight.data import Data, from_values
from tests.automatic.records import covers, parts

P = np.append(np.linspace(0.99, 0.01, 150), np.geomspace(0.009, 1e-14, 150))


def test_levels_rise_and_lie_within_their_intervals(answer):
    levels = parts(answer.tail_quantile(P))
    assert np.isfinite(levels).all()
    assert (np.diff(levels, axis=1) >= 0).all()
    assert (np.diff(levels, axis=0) >= 0).all()
    assert (levels[2] > levels[0]).all()


def test_probabilities_invert_levels_and_their_intervals(answer):
    p = np.geomspace(0.9, 1e-5, 40)
    levels = answer.tail_quantile(p)
    assert answer.tail_probability(levels.value).value == pytest.approx(p, rel=1e-8)
    p = p[p < 0.5 * answer.k / answer.n]
    levels = answer.tail_quantile(p)
    assert answer.tail_probability(levels.upper).upper == pytest.approx(p, rel=1e-6)
    assert answer.tail_probability(levels.lower).lower == pytest.approx(p, rel=1e-6)


def test_below_the_threshold_it_is_empirical(answer, values):
    below = np.sort(values)[: answer.n - answer.k - 1]
    shares = (values > below[:, None]).mean(axis=1)
    assert answer.tail_probability(below).value == pytest.approx(shares)
    assert answer.tail_probability(values.min() - 1).value == 1


def test_shortfall_is_the_mean_of_the_levels_beyond(answer):
    for level in (0.05, 0.9, 0.995):
        s = np.linspace(0, 60, 60_001)
        levels = answer.tail_quantile((1 - level) * np.exp(-s)).value
        figure = answer.expected_shortfall(level)
        assert figure.value == pytest.approx(np.trapezoid(levels * np.exp(-s), s), rel=1e-5)
        assert answer.value_at_risk(level).value < figure.value
        assert figure.lower < figure.value < figure.upper


def test_a_premium_is_the_integral_of_the_probability(answer):
    for retention, limit in ((0.0, 1.5), (1.2, 0.5), (3.0, 20.0)):
        figure, c = (
            answer.layer_premium(retention, limit),
            np.linspace(retention, retention + limit, 40_001),
        )
        expected = np.trapezoid(answer.tail_probability(c).value, c)
        if answer.rule == "auto":  # the posterior mean, up to 100 times beyond the record
            far = min(answer.tail_quantile(0.01 / answer.n).value, c[-1])
            c = np.linspace(far, c[-1], 4001)
            expected = answer.draws.layer_premium(retention, far - retention).mean()
            expected += np.trapezoid(answer.tail_probability(c).value, c)
        assert figure.value == pytest.approx(expected, rel=1e-5)
        assert figure.lower < figure.value < figure.upper <= limit
        yearly = answer.layer_premium(retention, limit, per_year=True)
        assert yearly.value == pytest.approx(10 * figure.value)
        each = answer.draws.rate * answer.draws.layer_premium(retention, limit)
        assert (yearly.lower, yearly.upper) == pytest.approx(central(each, 0.95))


def test_return_periods_count_ten_values_a_year(answer):
    level = answer.return_level(100)
    assert level.value == pytest.approx(answer.tail_quantile(0.001).value)
    own = [answer.draws.tail_quantile(0.01 / answer.draws.rate[i])[i] for i in range(20)]
    assert answer.draws.return_level(100)[:20] == pytest.approx(own)
    period = answer.return_period(level.value)
    assert period.lower < period.value == pytest.approx(100)
    assert period.upper > 100


def test_scalars_give_floats_and_arrays_keep_their_shape(answer):
    shares = np.array([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]])
    for name in ("tail_quantile", "tail_probability", "expected_shortfall", "layer_premium"):
        one, many = getattr(answer, name)(0.3), getattr(answer, name)(shares)
        assert {type(one.value), type(one.lower), type(one.upper)} == {float}
        assert parts(many)[:, 0, 2] == pytest.approx(parts(one))


def test_it_is_frozen_and_survives_json_and_pickle(answer):
    with pytest.raises(dataclasses.FrozenInstanceError):
        answer.n = 1
    record = json.loads(json.dumps(answer.to_dict(), allow_nan=False))
    assert record["format"] == 1
    assert record["return_levels"][1]["upper"] == answer.return_level(100).upper
    assert pickle.loads(pickle.dumps(answer)).to_dict() == answer.to_dict()
    assert f"{answer.return_level(100)}" in answer.summary()
    assert answer.k_range[0] <= answer.k <= answer.k_range[1]


def test_a_pickle_stays_small(answer):
    answer.compute_intervals()
    assert len(pickle.dumps(answer)) < 600_000


def test_an_estimate_converts_formats_and_pickles(values):
    answer = analyse(values)
    one, many = answer.tail_quantile(1e-5), answer.tail_quantile([0.1, 0.01])
    assert float(one) == one.value
    assert f"{one:,.1f}" == f"{one.value:,.1f}"
    assert f"{one}" == str(one)
    assert f"{many:.1f}" == "[{:.1f} {:.1f}]".format(*np.asarray(many))
    for figure in (one, many):
        assert pickle.loads(pickle.dumps(figure)).to_dict() == figure.to_dict()
    assert str(Estimate.known(973_912.3, 812.34, np.inf)) == "973,900 (812.3 to inf)"
    assert len(pickle.dumps(one)) < 1000
    with pytest.raises(TypeError, match="several values"):
        float(many)


def test_the_frame_has_a_row_for_each_figure(values):
    answer = analyse(values, years=30)
    frame = answer.to_frame()
    assert frame.loc["1,000-year level"].to_dict() == answer.return_level(1000).to_dict()
    assert all(name in answer.summary() for name in frame.index)


def test_a_series_brings_its_dates_and_its_cautions(values):
    series = pd.Series([*values, np.nan, 9999], pd.date_range("2000", periods=302, freq="MS"))
    with pytest.warns(UserWarning, match="9999"):
        answer = analyse(series)
    assert (answer.n, answer.years) == (301, pytest.approx(301 / 12))
    assert (answer.cautions[0].kind, answer.cautions[0].fix) == (
        "missing-code",
        {"drop_values": [9999]},
    )
    assert answer.warnings[0] == answer.cautions[0].message


def test_each_setting_is_a_described_keyword():
    keywords = inspect.signature(analyse).parameters
    assert all(keywords[name].default == x for name, x in AnswerSettings().model_dump().items())
    assert all(f" {name}: " in analyse.__doc__ for name in keywords)


def test_figures_are_for_losses_before_deductibles_and_limits():
    rng, law = np.random.default_rng(0), stats.lomax(3)
    loss = law.rvs(4000, random_state=rng)
    entry, limit = rng.choice([0, 0.5], 4000), rng.choice([2, np.inf], 4000)
    seen = loss > entry
    paid = np.minimum(loss, limit)[seen]
    answer = analyse(
        from_values(paid, limit=limit[seen], reporting_threshold=entry[seen], years=10)
    )
    assert answer.per_year == pytest.approx(400, rel=0.05)
    assert covers(answer.return_level(1), law.isf(1 / 400))
    assert covers(answer.expected_shortfall(0.95), (3 * law.isf(0.05) + 1) / 2)
    assert covers(answer.layer_premium(2, 8, per_year=True), 200 * (3**-2 - 11**-2))
    assert len(answer.assumptions) == 3
    points = answer.quantile_points()
    assert points.censored.sum() == (paid == 2).sum()
    assert points.probability[100:] == pytest.approx(law.sf(points.level[100:]), rel=0.2)


def test_figures_say_where_censoring_leaves_the_tail_unbounded(values):
    cap = float(np.quantile(values, 0.95))
    answer = analyse(from_values(np.minimum(values, cap), censored_at=cap))
    for figure in (answer.tail_quantile(1e-3), answer.expected_shortfall(0.5)):
        assert "do not bound the tail" in figure.note
    assert not answer.tail_quantile(0.2).note
    assert not answer.layer_premium(1, 0.1).note


def test_plotting_positions_are_weibulls_or_hirsch_and_stedingers():
    x = np.arange(1.0, 21)
    assert analyse(x, years=20).return_points().period == pytest.approx(21 / np.arange(1, 21))
    past = {"history_years": 80, "history_level": 19.5, "history_values": [30, 19.7, 25]}
    answer = analyse(from_values(x, years=20, **past))
    points = answer.return_points()
    assert points.level[:5].tolist() == [30, 25, 20, 19.7, 19]
    assert points.historical[:5].tolist() == [True, True, False, True, False]
    chances = [*(0.04 * np.arange(1, 5) / 5), *(0.04 + 0.96 * np.arange(1, 20) / 20)]
    assert 1 / points.period == pytest.approx(chances)


def test_units_order_and_location_do_not_matter(answer, values, settings):
    scale = 1e11 if "k" in settings else 1e-9
    shift = 0.0 if answer.base == "pareto" else -50.0
    other = analyse((values[::-1] + shift) * scale, **settings)
    p = [0.5, 0.01, 1e-4]
    assert other.k == answer.k
    expected = parts(answer.tail_quantile(p))
    assert parts(other.tail_quantile(p)) / scale - shift == pytest.approx(expected, rel=1e-5)


def test_the_seed_moves_the_answer_by_little(values):
    first, again, other = (parts(analyse(values, seed=s).tail_quantile(1e-3)) for s in (3, 3, 4))
    assert first.tolist() == again.tolist() != other.tolist()
    assert first == pytest.approx(other, rel=0.08)


def test_eqd_does_not_depend_on_the_threads(values, monkeypatch):
    found = []
    for cores in (1, 3):
        monkeypatch.setattr("estimators.automatic.methods.eqd.available_cores", lambda c=cores: c)
        found.append(analyse(values[:40], method="eqd").to_dict())
    assert found[0] == found[1]


@pytest.mark.parametrize("method", ["ml", "transformed", "extended", "extended-bernstein"])
@pytest.mark.parametrize("base", ["gpd", "pareto"])
def test_an_override_is_that_estimator(values, method, base):
    answer, p = analyse(values, method=method, base=base, k=120), [0.3, 0.01, 1e-4]
    path = estimate(values, method, base, k=[120], **answer.tuning)
    assert answer.xi.value == path.xi[0]
    assert answer.tail_quantile(p).value == pytest.approx(path.tail_quantile(p)[0], rel=1e-4)
    assert "leave out" in answer.interval_note


def test_a_method_without_k_takes_the_rules(values):
    assert analyse(values, method="ml").k == analyse(values).k


def test_a_lower_level_gives_a_narrower_interval(values):
    wide, narrow = (
        analyse(values, level=level).tail_quantile([0.99, 1e-3]) for level in (0.95, 0.5)
    )
    assert (wide.upper > narrow.upper).all()
    assert wide.lower[1] < narrow.lower[1]
    assert wide.value.tolist() == narrow.value.tolist()


@pytest.mark.parametrize("method", ["eqd", "ml"])
def test_progress_can_stop_the_work_and_it_can_be_taken_up_again(values, method):
    def stop(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analyse(values, method=method, progress=stop)
    answer, shares = analyse(values, method=method, k=50), []
    with pytest.raises(KeyboardInterrupt):
        answer.compute_intervals(stop)
    answer.compute_intervals(shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_years_and_signs_come_from_the_data(values):
    answer = analyse(Data(values, years=3.0, negated=True))
    assert answer.return_level(1).value == pytest.approx(answer.tail_quantile(0.01).value)
    assert "signs reversed" in answer.summary()
    with pytest.raises(InputError, match="years="):
        analyse(values).return_level(100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "best"}, "method must be one of auto, eqd"),
        ({"rho": -1.0}, "rho does not apply to the auto"),
        ({"method": "eqd", "base": "pareto"}, "base does not apply"),
        ({"method": "ml", "colour": 1}, "Unknown setting"),
        ({"method": "ml", "k": 2}, "no fit at k = 2"),
        ({"k": 3}, "k from 5 to 299"),
        ({"k": 300}, "from 1 to 299"),
        ({"level": 95}, "level"),
        ({"years": 0}, "years"),
        ({"seed": -1}, "seed"),
        ({"count": "days"}, "count must be one of events, observations"),
        ({"year_start": 13}, "year_start"),
        ({"upper_limit": np.nan}, "upper_limit"),
        ({"upper_limit": 1.0}, "upper_limit is 1, but the data reach"),
    ],
)
def test_bad_settings_are_named(values, arguments, message):
    with pytest.raises(InputError, match=message):
        analyse(values, **arguments)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("tail_quantile", (1.0,), "below 1"),
        ("tail_probability", (np.nan,), "NaN"),
        ("tail_probability", ("high",), "number"),
        ("return_level", (0.05,), "above 0.1"),
        ("value_at_risk", (99.5,), "such as 0.995"),
        ("layer_premium", (1.0, 0.0), "width"),
        ("layer_premium", ([1, 2], [1, 2, 3]), "one for each"),
    ],
)
def test_bad_questions_are_named(values, name, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(analyse(values, years=30), name)(*arguments)
