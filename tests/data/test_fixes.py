"""Every fix that a caution offers brings the answer closer to a known truth."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailsight as ts
from estimators.cautions.kinds import KINDS
from tailsight.api.analysis import AnswerSettings
from tests.automatic.returns import SHOCK, simulated

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")
CLAIM = stats.lomax(2, scale=10_000)
RAIN = stats.expon(scale=8)
DAYS = pd.date_range("1991-01-01", "2020-12-31")
# One sample shows a gross error. History only narrows a chance one, which takes several.
SAMPLES = {"historic-peaks": 60}


@dataclass
class Case:
    """`figure` reads an estimate of `truth` from the data and the answer's settings."""

    source: object
    figure: Callable
    truth: float
    recipe: dict = field(default_factory=dict)


def quantile(p):
    return lambda data, settings: ts.analyse(data, **settings).tail_quantile(p).value


def level(period):
    def figure(data, settings):
        return ts.analyse(data, **settings).return_level(period).value if data.years else np.inf

    return figure


def claims(figure=None, recipe=None, **columns):
    recipe = {"column": "loss"} | (recipe or {})
    return Case(pd.DataFrame(columns), figure or quantile(1e-3), CLAIM.isf(1e-3), recipe)


def missing_code(rng):
    rain = np.where(rng.random(2000) < 0.005, 9999, RAIN.rvs(2000, rng))
    return Case(pd.DataFrame({"rain": rain}), quantile(1e-3), RAIN.isf(1e-3))


def prices(rng):
    losses = 0.01 * rng.standard_t(4, 2000)
    frame = pd.DataFrame({"Close": 100 * np.exp(-np.cumsum(losses))})
    return Case(frame, quantile(0.01), 0.01 * stats.t(4).isf(0.01))


def two_dates(rng):
    """The claims of three years, first dated by policies of thirty."""
    signed, hit = (DAYS[np.sort(rng.integers(0, days, 600))] for days in (DAYS.size, 1096))
    frame = pd.DataFrame({"signed": signed, "hit": hit, "loss": CLAIM.rvs(600, rng)})
    return Case(frame, level(1), CLAIM.isf(1 / 200))


def cut_off(rng):
    return claims(loss=CLAIM.rvs(2000, rng), recipe={"cap": 60_000})


def dropped_cap(rng):
    return claims(loss=np.minimum(CLAIM.rvs(2000, rng), 60_000), recipe={"cap": 60_000})


def one_cap(rng):
    """The automatic answer allows for a cap by itself. The curves against k need the fix."""

    def along_k(data, _):
        return ts.estimate(data, k=600).tail_quantile(1e-3)[0]

    return claims(along_k, loss=np.minimum(CLAIM.rvs(2000, rng), 50_000))


def several_limits(rng):
    limit = rng.choice([20_000, 50_000, 50_000, 1e9], 3000)
    return claims(loss=np.minimum(CLAIM.rvs(3000, rng), limit))


def limit_column(rng):
    limit = rng.choice([20_000, 50_000, 50_000, 1e9], 3000)
    return claims(loss=np.minimum(CLAIM.rvs(3000, rng), limit), limit=limit)


def open_claims(rng):
    final, paid = CLAIM.rvs(3000, rng), 3 * CLAIM.rvs(3000, rng)
    return claims(loss=np.minimum(final, paid), status=np.where(paid < final, "open", "closed"))


def deductibles(rng, net=False):
    loss, deductible = CLAIM.rvs(8000, rng), rng.choice([0, 10_000, 30_000, 30_000], 8000)
    frame = pd.DataFrame({"loss": loss - deductible if net else loss, "deductible": deductible})
    return Case(frame[loss > deductible], quantile(0.01), CLAIM.isf(0.01), {"column": "loss"})


def net_of_deductibles(rng):
    return deductibles(rng, net=True)


def inflation(rng):
    days = DAYS[np.sort(rng.integers(0, len(DAYS), 2000))]
    ago = (pd.Timestamp("2020-07-01") - days).days / 365.25
    return claims(quantile(1e-3), date=days, loss=CLAIM.rvs(2000, rng) * 1.08**-ago)


def stations(rng):
    """The fullest station is the one offered, and the other is much wetter."""
    days = DAYS[:2000]
    frames = [
        pd.DataFrame(
            {"station": name, "date": days[skip:], "rain": RAIN.rvs(2000 - skip, rng) * wet}
        )
        for name, skip, wet in (("valley", 0, 1), ("summit", 50, 3))
    ]
    return Case(pd.concat(frames), level(5), RAIN.isf(1 / (5 * 365.25)), {"column": "rain"})


def runs(rng):
    """Each flood lasts eight days, near its peak."""
    flow = np.repeat(RAIN.rvs(1000, rng), 8) * rng.uniform(0.99, 1, 8000)
    return Case(pd.DataFrame({"flow": flow}), level(2), RAIN.isf(1 / 100), {"years": 20})


def unobserved_days(rng):
    days = DAYS[:8000][rng.random(8000) < 0.6]
    frame = pd.DataFrame({"date": days, "rain": RAIN.rvs(len(days), rng)})
    return Case(frame, level(0.2), RAIN.isf(1 / (0.2 * 365.25)))


def one_bad_date(rng):
    """Without dates the years are unknown, and so is any return level."""
    dates = DAYS[:3000].strftime("%Y-%m-%d").tolist()
    dates[700] = "see notes"
    frame = pd.DataFrame({"date": dates, "rain": RAIN.rvs(3000, rng)})
    return Case(frame, level(2), RAIN.isf(1 / (2 * 365.25)))


def rounding(rng):
    """The automatic answer spreads ties by itself. The curves against k need the fix."""

    def worst_scale(data, _):
        sigma = ts.estimate(data, k=np.arange(300, 1500, 25)).sigma
        return sigma[np.nanargmax(np.abs(np.log(sigma / 8)))]

    return Case(pd.DataFrame({"rain": 2 * np.round(RAIN.rvs(5000, rng) / 2)}), worst_scale, 8)


def simulated_years(rng):
    frame = pd.DataFrame({"year": np.arange(1, 12_001), "rain": RAIN.rvs(12_000, rng)})
    return Case(frame, level(100), RAIN.isf(1 / 100))


def historic_peaks(rng):
    """Thirty gauged years, and the floods of 300 before them that passed the 50-year level."""
    law, years = stats.genextreme(-0.1, 10_000, 3500), np.arange(1691, 2021)
    peaks = pd.DataFrame(
        {"agency_cd": "USGS", "site_no": 1, "peak_dt": [f"{year}-04-01" for year in years]}
    )
    peaks["peak_va"], peaks["peak_cd"] = law.rvs(330, rng).round(), np.where(years < 1991, "7", "")
    peaks = peaks[(years >= 1991) | (peaks.peak_va > law.isf(0.02))]
    return Case(peaks.to_csv(sep="\t", index=False).encode(), level(200), law.isf(1 / 200))


def valuations(rng):
    """Each claim is valued in five years, and grows to its final size."""
    final, share = np.repeat(CLAIM.rvs(1000, rng), 5), np.tile([0.2, 0.3, 0.5, 0.8, 1], 1000)
    frame = pd.DataFrame({"Claim No": np.repeat(np.arange(1000), 5), "Incurred": final * share})
    return Case(frame, quantile(0.05), CLAIM.isf(0.05))


def banded(rng):
    amount, count = np.unique(CLAIM.rvs(20_000, rng).round(-3), return_counts=True)
    return Case(pd.DataFrame({"loss": amount, "count": count}), quantile(0.01), CLAIM.isf(0.01))


def currencies(rng):
    yen = rng.random(3000) < 0.2
    loss = CLAIM.rvs(3000, rng) * np.where(yen, 150, 1)
    return claims(loss=loss, ccy=np.where(yen, "JPY", "EUR"))


def profit_and_loss(rng):
    frame = pd.DataFrame({"P&L": RAIN.rvs(3000, rng) / 4 - RAIN.rvs(3000, rng)})
    return Case(frame, lambda *given: abs(quantile(0.01)(*given)), RAIN.isf(0.01 / 0.8))


def running_totals(rng):
    hours = pd.date_range("2001", periods=24 * 200, freq="h")
    rain = RAIN.rvs((200, 24), rng).cumsum(axis=1).ravel()
    return Case(pd.DataFrame({"time": hours, "rain": rain}), quantile(0.01), RAIN.isf(0.01))


def settled_only(rng):
    """The largest claims take fifteen years."""
    days, loss = DAYS[np.sort(rng.integers(0, len(DAYS), 6000))], CLAIM.rvs(6000, rng)
    settled = days + pd.to_timedelta(np.minimum(loss / 8, 15 * 365).round(), "D")
    frame = pd.DataFrame({"Date of loss": days, "Date closed": settled, "loss": loss})
    return Case(frame[settled <= DAYS[-1]], quantile(0.03), CLAIM.isf(0.03))


def small_peaks_as_bounds(rng):
    """In most of the record, flows below 16 are known only to be so."""
    flow = RAIN.rvs(3000, rng).round(2)
    cells = np.where((flow < 16) & (np.arange(3000) < 2500), "<16", flow.astype(str))

    def scale(data, _):
        return ts.estimate(data, k=min(len(data) - 1, 2600)).sigma[0]

    return Case(pd.DataFrame({"flow": cells}), scale, 8)


def unusual_dates(rng):
    frame = pd.DataFrame({"date": DAYS[:3000].strftime("%d%m%Y"), "rain": RAIN.rvs(3000, rng)})
    return Case(frame, level(2), RAIN.isf(1 / (2 * 365.25)))


def storm_claims(rng):
    """A storm a year brings thirty claims on one day, which a treaty counts as one loss."""
    ordinary, storms = DAYS[rng.integers(0, len(DAYS), 900)], DAYS[rng.integers(0, len(DAYS), 30)]
    days = ordinary.append(storms.repeat(30)).sort_values()
    frame = pd.DataFrame({"date": days, "loss": RAIN.rvs(len(days), rng)})
    return Case(frame, level(10), stats.gamma(30, scale=8).isf(0.1))


def rare_floods(rng):
    """A flood comes in one year of four, and the other years have none."""
    years = np.flatnonzero(rng.random(400) < 0.25) + 1620
    frame = pd.DataFrame({"year": years, "flow": 20 + RAIN.rvs(len(years), rng)})
    return Case(frame, level(20), 20 + RAIN.isf(0.2))


def wild_days(rng):
    """The record ends on its wildest day."""
    losses, volatility = simulated(2000)
    last = 1000 + volatility[1000:].argmax()
    return Case(losses[:last].reset_index(), quantile(0.01), volatility[last] * SHOCK.isf(0.01))


def one_class_of_seas(rng):
    """A storm passes through several classes, and the filter would count it at each return."""
    storms = rng.exponential(1, DAYS.size // 10 + 1).repeat(10)[: DAYS.size]
    frame = pd.DataFrame({"date": DAYS, "hs": storms * rng.uniform(0.99, 1, DAYS.size)})
    frame["sea"] = np.where(rng.random(DAYS.size) < 0.3, "swell", "wind sea")

    def figure(data, settings):
        answer = ts.analyse(data)
        return (answer.by("sea")["swell"] if data.covariates else answer).return_level(1).value

    recipe = {"column": "hs", "filter_column": "sea", "filter_value": "swell"}
    return Case(frame, figure, np.log(0.3 * 36.5), recipe)


CASES = {
    wild_days: "volatility",
    rare_floods: "missing-years",
    two_dates: "other-dates",
    storm_claims: "bunches",
    valuations: "repeats",
    banded: "counts",
    currencies: "pooled",
    profit_and_loss: "other-tail",
    running_totals: "running-total",
    settled_only: "unsettled",
    small_peaks_as_bounds: "upper-bounds",
    unusual_dates: "unused-dates",
    simulated_years: "years",
    historic_peaks: "historic-peaks",
    missing_code: "missing-code",
    prices: "prices",
    cut_off: "cut-off",
    dropped_cap: "cut-off",
    one_cap: "cap",
    several_limits: "cap",
    limit_column: "limit-column",
    open_claims: "flags",
    deductibles: "threshold-column",
    net_of_deductibles: "threshold-column",
    inflation: "trend",
    stations: "stacked",
    runs: "clustered",
    unobserved_days: "irregular",
    one_bad_date: "undated",
    rounding: "rounded",
    one_class_of_seas: "filtered-series",
}


def errors(case, kind):
    """Absolute log ratios to the truth, before and after the fix."""
    data = ts.read(case.source, **case.recipe)
    fix = {caution.kind: caution.fix for caution in data.cautions}[kind]
    settings = {name: fix[name] for name in fix if name in AnswerSettings.model_fields}
    recipe = case.recipe | {name: fix[name] for name in fix if name not in settings}
    fixed = ts.read(case.source, **recipe)
    assert settings or kind not in [caution.kind for caution in fixed.cautions]
    estimates = np.array([case.figure(data, {}), case.figure(fixed, settings)])
    return np.abs(np.log(estimates / case.truth))


@pytest.mark.parametrize("make", CASES)
def test_a_fix_brings_the_answer_closer(make):
    rngs = map(np.random.default_rng, range(SAMPLES.get(CASES[make], 1)))
    before, after = np.mean([errors(make(rng), CASES[make]) for rng in rngs], axis=0)
    assert after < 0.75 * before


def test_every_kind_with_a_fix_has_a_case():
    # These ask for what only the user knows, and have no truth to come closer to.
    choices = {"column", "flagged", "idle-setting", "intensities", "reserves"}
    with_fix = {kind for kind, about in KINDS.items() if about.fix_label != "Apply"}
    assert with_fix - choices == set(CASES.values())
