"""The probability ratio on simulated records, beside a GEV by maximum likelihood."""

import numpy as np
import pandas as pd
from scipy import optimize, signal, stats

import tailsight as ts
from benchmarks.measuring import table

_SAMPLES, _YEARS, _PERIOD = 100, 80, 20
_WARMING = 1.2 * np.linspace(0, 1, _YEARS) ** 2
_SEASON = np.cos(2 * np.pi * np.arange(365) / 365)


def _weather(rng, years, persistence):
    noise = rng.normal(size=(years, 365)) * np.sqrt(1 - persistence**2)
    return signal.lfilter([1], [1, -persistence], noise)


def heat(rng, years, warming):
    return 16 - 7 * _SEASON + 3.5 * _weather(rng, years, 0.7) + 1.5 * warming


def rain(rng, years, warming):
    wetness = np.maximum(_weather(rng, years, 0.3), 0)
    return 4 * wetness**2.2 * np.exp(0.2 * _SEASON + 0.1 * warming)


def gev_ratio(maxima, trend):
    x = maxima / maxima.mean()

    def law(theta, z):
        factor, shift = (1, theta[3] * z) if trend == "shift" else (np.exp(theta[3] * z), 0)
        return theta[0], theta[1] * factor + shift, np.exp(theta[2]) * factor

    def cost(theta):
        return min(-stats.genextreme.logpdf(x, *law(theta, _WARMING)).sum(), 1e12)

    start = [0.01, 1 - 0.45 * x.std(), np.log(0.78 * x.std()), 0.01]
    theta = optimize.minimize(cost, start, method="Nelder-Mead").x
    level = stats.genextreme.isf(1 / _PERIOD, *law(theta, _WARMING[-1]))
    return 1 / _PERIOD / max(stats.genextreme.sf(level, *law(theta, 0)), 1e-12)


def rows():
    days = pd.date_range(f"{2024 - _YEARS}", "2023-12-31")
    days = days[(days.month != 2) | (days.day != 29)]
    for draw, name, trend in (heat, "temperature", "shift"), (rain, "rain", "scale"):
        then, now = (draw(np.random.default_rng(0), 30_000, z).max(1) for z in (0, _WARMING[-1]))
        truth = 1 / _PERIOD / np.mean(then > np.quantile(now, 1 - 1 / _PERIOD))
        found, plain = {"days": [], "maxima": []}, []
        for seed in range(1, _SAMPLES + 1):
            values = draw(np.random.default_rng(seed), _YEARS, _WARMING[:, None]).round(1)
            plain.append(gev_ratio(values.max(1), trend))
            records = {
                "days": (values.ravel(), days, _WARMING.repeat(365)),
                "maxima": (values.max(1), np.unique(days.year), _WARMING),
            }
            for form, (x, dates, z) in records.items():
                data = ts.from_values(x, dates, covariate=z, quantity=name)
                ratio = ts.analyse(data, trend=trend).trend.times_likelier(_PERIOD, then=0)
                found[form].append([ratio.value, ratio.lower, ratio.upper])
        for form, estimates in found.items():
            value, lower, upper = np.transpose(estimates) / truth
            ratios = np.clip([value, np.divide(plain, truth)], 0.01, 100)
            ours, gev = np.abs(np.log(ratios)).mean(1)
            covered = np.mean((lower <= 1) & (upper >= 1))
            figures = f"{truth:.1f}", f"{np.median(value) * truth:.1f}", f"{ours / gev:.2f}"
            yield f"{name}, {form}", *figures, f"{covered:.0%}"


def main():
    table(("record", "true ratio", "median estimate", "error over the GEV's", "coverage"), rows())
