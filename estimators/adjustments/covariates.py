"""A tail that depends on covariates z: above a threshold u(z), the excesses have the scale σ(z).

Effects may multiply, add up, or show only in the far tail, and the data weigh those three models.
Each is fitted in steps, of which the later only correct the earlier: the location of all values,
the threshold, and the scale. The standardised values then have one tail, fitted as any other.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy

from estimators import gpd, stratified
from estimators.adjustments.protocol import Effects
from estimators.adjustments.smoothing import (
    AdditiveDesign,
    Coefficients,
    Observed,
    Regression,
    Score,
    Term,
)
from estimators.arrays import Floats, ramp
from estimators.covariates import Covariate
from estimators.errors import InputError
from estimators.sample import Sample

# All are set by judgement. The prior chance that a block has no effect, and no further one:
_NO_EFFECT, _NO_FURTHER_EFFECT = 0.5, 0.8
_WORKING_XI = 0.2  # in the scale's score, which is then efficient from about −0.1 to 0.6
_FEWEST_EXCESSES, _FEWEST_UNHIDDEN = 10, 20
# The far tail's model has this part of the usual excesses, and comes in as they reach this number.
_FAR_PART, _ENOUGH_FAR = 0.3, (80, 300)
_TEMPER = 2.0  # divides the log-likelihoods, since none of the models is true
_MISFIT = 0.07  # the error in log σ(z) allowed for interactions, and for a ξ that varies

Rows = list[Floats]
"""The values of each covariate, in some rows."""


def tail_share(count: int) -> float:
    """Return the share of so many values that lies above the threshold: 30% of 2,000."""
    return min(0.3 * (2000 / count) ** 0.3, 0.5)


def _of_location(residuals: Floats) -> tuple[float, float, Score]:
    low, middle, high = np.quantile(residuals, [0.15, 0.5, 0.85]).tolist()
    return middle, (high - low) / 2.5 or float(residuals.std()), lambda r: np.tanh(r / 1.5)


def _of_threshold(share: float, residuals: Floats) -> tuple[float, float, Score]:
    low, middle, high = np.quantile(residuals, 1 - share * np.array([1.4, 1, 0.6])).tolist()
    return middle, (high - low) / 2 or float(residuals.std()), np.tanh


def _of_log_excess(residuals: Floats) -> tuple[float, float, Score]:
    """A GPD's log σ is about 0.3 above the median of its log excesses."""
    offset = math.log(_WORKING_XI)
    return float(np.median(residuals)) + 0.3, 1.0, lambda r: scipy.special.expit(r + offset)


@dataclass(frozen=True, eq=False)
class EffectsModel:
    """The threshold and the scale, as functions of the covariates."""

    sign: float
    """1 or −1 if effects multiply values of that sign, and 0 if they add up."""
    share: float
    """The share of the values above the threshold."""
    intercepts: tuple[float, float]
    coefficients: tuple[Coefficients, ...]
    """Those of the location, of the threshold beyond that, and of the log scale."""

    @classmethod
    def of(cls, rows: Regression, observed: Observed, sign: float, share: float) -> "EffectsModel":
        """Fit the model. One that adds up is fitted again, with weights from its first scale."""
        first = cls._fitted(rows, observed, sign, share, None)
        if sign:
            return first
        spread = np.exp((rows.matrix @ first.coefficients[2].mean).clip(-5, 5))
        return cls._fitted(rows, observed, sign, share, spread * math.sqrt(np.mean(spread**-2)))

    @classmethod
    def _fitted(
        cls, rows: Regression, observed: Observed, sign: float, share: float, spread: Floats | None
    ) -> "EffectsModel":
        linear = observed.mapped(lambda x: sign * np.log(np.maximum(sign * x, 0)) if sign else x)
        location = rows.location(linear, _of_location, _NO_EFFECT, spread)[1]
        left = linear.mapped(lambda y: y - rows.matrix @ location.mean)
        start, further = rows.location(
            left, partial(_of_threshold, share), _NO_FURTHER_EFFECT, spread
        )
        scale = Coefficients.none(location.mean.size)
        model = cls(sign, share, (start, 0.0), (location, further, scale))
        threshold, log_scale = model.at(rows.matrix)[:, 0]
        above = observed.values > threshold + 1e-9 * np.abs(threshold)
        if np.count_nonzero(above) < _FEWEST_EXCESSES:
            raise InputError(
                "Too few of the largest values differ from each other to tell what they depend on. "
                "Use a longer record, or less coarsely rounded values."
            )
        excesses = observed.mapped(lambda x: np.log(np.maximum(x - threshold, 0)) - log_scale)
        excesses = excesses.take(above)
        level = _of_log_excess(excesses.values)[0]
        if sign >= 0:  # otherwise a scale of its own would carry values past their limit of 0
            chance = _NO_FURTHER_EFFECT if sign else _NO_EFFECT
            level, scale = rows.take(above).location(excesses, _of_log_excess, chance)
        return cls(sign, share, (start, level), (location, further, scale))

    def at(self, matrix: Floats, drawn: Floats | None = None) -> Floats:
        """Return the threshold and the log scale, each with a column for each row of covariates.

        They have one row, or one for each of the coefficients that were `drawn`.
        """
        if drawn is None:
            drawn = np.array([one.mean[None] for one in self.coefficients])
        linear = self.intercepts[0] + (drawn[0] + drawn[1]) @ matrix.T
        log_scale = self.intercepts[1] + drawn[2] @ matrix.T
        if not self.sign:
            return np.array([linear, log_scale])
        linear = np.clip(self.sign * linear, -300, 300)
        return np.array([self.sign * np.exp(linear), log_scale + linear])

    def merit(self, matrix: Floats, observed: Observed, common: Floats) -> float:
        """Return the log-likelihood above a `common` threshold, less what overfitting gains."""
        threshold, log_scale = self.at(matrix)[:, 0]
        standard = observed.mapped(lambda x: (x - threshold) * np.exp(-log_scale))
        start, above = (common - threshold) * np.exp(-log_scale), observed.values > common
        entry = np.full(start.size, -np.inf) if standard.entry is None else standard.entry
        exact = np.ones(start.size, bool) if standard.censored is None else ~standard.censored
        passing, entering = map(standard.law.empirical_probability, (start, entry))
        passing = (passing / entering.clip(1e-300)).clip(0.5 / start.size, 1 - 0.5 / start.size)
        value = np.log(passing[above]).sum() + np.log1p(-passing[~above & exact]).sum()
        value -= log_scale[above & exact].sum()
        top, start, exact = standard.values[above], np.maximum(start, entry)[above], exact[above]

        def deviance(theta: Floats) -> float:
            xi, scale = np.array(theta[0]), math.exp(theta[1])
            with np.errstate(invalid="ignore"):
                hazard, before = (gpd.cumulative_hazard(xi, x / scale) for x in (top, start))
                total = float(np.sum(hazard - before + exact * (xi * hazard + theta[1])))
            return total if math.isfinite(total) and xi > -0.9 else 1e300

        simplex = np.array([[0.1, 0.0], [0.3, 0.0], [0.1, 0.2]])
        best = scipy.optimize.fmin(
            deviance, simplex[0], xtol=0.01, ftol=0.01, disp=False, initial_simplex=simplex
        )
        # Effects that were fitted to more values than these flatter them less.
        location, *others = (one.freedom for one in self.coefficients)
        overfit = above.mean() * (2 * location + sum(others) / self.share)
        return float(value - deviance(best) - overfit)


def _weighed_models(
    rows: Regression, observed: Observed, signs: tuple[float, ...]
) -> tuple[list[EffectsModel], Floats]:
    """Return a model for each sign, perhaps one for the far tail, and their weights."""

    def merits() -> Floats:
        common = np.max([model.at(rows.matrix)[0, 0] for model in models], axis=0)
        return np.array([model.merit(rows.matrix, observed, common) for model in models]) / _TEMPER

    count = len(rows.matrix)
    share = tail_share(count)
    models = [EffectsModel.of(rows, observed, sign, share) for sign in signs]
    weights = scipy.special.softmax(merits()) if len(models) > 1 else np.ones(1)
    if 0 in signs and (prior := ramp(_FAR_PART * share * count, *_ENOUGH_FAR) / 2):
        models.append(EffectsModel.of(rows, observed, 0.0, _FAR_PART * share))
        *usual, far = merits()
        taken = scipy.special.expit(far - weights @ usual + scipy.special.logit(prior))
        weights = np.append(weights * (1 - taken), taken)
    return models, weights


@dataclass(frozen=True, eq=False)
class FittedCovariates:
    """A sample with the effects of its covariates. Those have a column for each row asked for."""

    sample: Sample
    design: AdditiveDesign
    models: list[EffectsModel]
    weights: Floats
    occurrence: tuple[float, Coefficients] | None
    """The intercept and the effects on the log odds that a value is not 0, if some are."""

    @classmethod
    def of(cls, sample: Sample, covariates: tuple[Covariate, ...]) -> "FittedCovariates":
        """Fit the effects of these covariates."""
        design = AdditiveDesign(tuple(map(Term.of, covariates)))
        is_series = sample.ticks is not None and not sample.is_yearly
        rows = Regression(design, design.matrix([one.values for one in covariates]), is_series)
        observed, occurrence = Observed(sample.values, _entries(sample), sample.censored), None
        signs: tuple[float, ...] = (0.0, 1.0) if sample.never_negative else (0.0,)
        if observed.entry is not None:  # what thresholds hide is known only if effects multiply
            signs = signs[-1:]
        if sample.never_negative and sample.negated:
            signs = (0.0,) if sample.descending[0] == 0 else (-1.0,)
        elif sample.never_negative and not (occurs := sample.values > 0).all():
            occurrence = rows.logistic(occurs, _NO_EFFECT)
            rows, observed = rows.take(occurs), observed.take(occurs)
        return cls(sample, design, *_weighed_models(rows, observed, signs), occurrence)

    @property
    def share(self) -> float:
        """The share of the values that the scale was fitted to."""
        occurring = np.mean(self.sample.values > 0) if self.occurrence else 1.0
        return float(occurring * self.weights @ [model.share for model in self.models])

    @cached_property
    def _typical(self) -> Floats:
        """Each model's threshold and log scale, with every effect at its mean over the record."""
        row = np.zeros((1, self.design.blocks[-1].stop))
        return np.array([model.at(row).ravel() for model in self.models])

    @property
    def _anchor(self) -> float:
        return float(self.weights @ self._typical[:, 0])

    def _moves(self, place: int, matrix: Floats, drawn: Floats | None = None) -> Floats:
        """Return where one model takes a level near the typical threshold, and its log stretch.

        Unlike thresholds and scales, these mean the same in every model, and can be averaged.
        """
        threshold, log_scale = self.models[place].at(matrix, drawn)
        start, log_stretch = self._typical[place, 0], log_scale - self._typical[place, 1]
        log_stretch = log_stretch.clip(-200, 200)
        return np.array([threshold + np.exp(log_stretch) * (self._anchor - start), log_stretch])

    def _effects(self, moves: Floats, matrix: Floats, odds: Floats | None) -> Effects:
        stretch = np.exp(moves[1])
        frequency = np.zeros_like(stretch)
        if self.occurrence and odds is not None:
            frequency += scipy.special.log_expit(self.occurrence[0] + odds @ matrix.T)
            frequency -= math.log(np.mean(self.sample.values > 0))
        return Effects(stretch, moves[0] - stretch * self._anchor, frequency)

    def estimate(self, rows: Rows) -> Effects:
        """Return the effects on the estimated law."""
        matrix, odds = self.design.matrix(rows), self.occurrence and self.occurrence[1].mean[None]
        moves = [self._moves(place, matrix) for place in range(len(self.models))]
        return self._effects(np.tensordot(self.weights, moves, 1), matrix, odds)

    def draw(self, size: int, rng: np.random.Generator, rows: Rows) -> Effects:
        """Draw the effects on so many laws. A seed gives the same draws, whatever the rows."""
        matrix = self.design.matrix(rows)
        chosen = np.searchsorted(np.cumsum(self.weights)[:-1], stratified.uniforms(rng, size))
        moves = np.empty((2, size, len(matrix)))
        for at, model in enumerate(self.models):
            count = int(np.count_nonzero(chosen == at))
            drawn = np.array([one.draw(count, rng) for one in model.coefficients])
            moves[:, chosen == at] = self._moves(at, matrix, drawn)
        if not self.keeps_zero:
            moves[1] += _MISFIT * stratified.normals(rng, size)[:, None]
        return self._effects(moves, matrix, self.occurrence and self.occurrence[1].draw(size, rng))

    @property
    def keeps_zero(self) -> bool:
        """Whether this is the lower tail of a positive quantity, which effects only multiply."""
        return self.models[0].sign < 0

    @cached_property
    def own(self) -> Effects:
        """The estimated effects in the record's own rows."""
        return self.estimate([term.covariate.values for term in self.design.terms])

    def adjusted(self) -> Sample:
        """Return the sample as it would be with typical covariates in every row."""
        sample, entry = self.sample, self.sample.reporting_threshold

        def moved(levels: Floats) -> Floats:
            return (levels - self.own.shift[0]) / self.own.stretch[0]

        values = np.minimum(moved(sample.values), 0 if self.keeps_zero else np.inf)
        if self.occurrence:
            values = np.where(sample.values > 0, values, min(values[sample.values > 0].min(), 0))
        if entry is not None:
            own = _entries(sample)
            entry = np.maximum(
                np.full(sample.n, -np.inf) if own is None else moved(own), values.min()
            )
        return replace(
            sample,
            values=values,
            recorded=sample.values,
            reporting_threshold=None if entry is None else np.minimum(entry, values),
            at_most=None,
            history=None,
            covariates=(),
            never_negative=self.keeps_zero,
        )


def _entries(sample: Sample) -> Floats | None:
    """Return the reporting thresholds, with −∞ for the lowest. None if that is all of them.

    Laws are for values above the lowest, as the answer's is. Were those thresholds moved with the
    values, a few rows would be alone at risk at the bottom, and take all the probability.
    """
    if (entry := sample.reporting_threshold) is None:
        return None
    enough = min(max(_FEWEST_UNHIDDEN, sample.n // 20), sample.n - 1)
    lowest = max(np.partition(entry, enough)[enough], sample.values.min())
    return np.where(entry > lowest, entry, -np.inf) if entry.max() > lowest else None
