"""Additive regression, in which each covariate's effect is smooth and may shrink to nothing.

An effect is a sum of blocks of columns: a line and a spline's bends, a direction's harmonics, or
classes. The coefficients of a block share one normal prior. Its variance is 0 with some prior
probability and otherwise unknown, and the data weigh those variances. Values may be censored or
have reporting thresholds, and no law is taken for the residuals.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy

from estimators.arrays import Booleans, Floats
from estimators.covariates import Covariate
from estimators.sample import Sample

_KNOTS, _HARMONICS = 12, 6
# By judgement, the standard deviations that a block's effect may have, in those of the noise.
_VARIANCES = np.append(0.0, np.geomspace(0.03, 10, 24) ** 2)
_LOG_SLAB = -0.5 * (np.log(_VARIANCES[1:] / 0.3**2) / 3.0) ** 2
_FINE_VARIANCES = np.geomspace(1e-9, 100, 60)
_ROUNDS, _SETTLED = 20, 0.003

Score = Callable[[Floats], Floats]
Rule = Callable[[Floats], tuple[float, float, Score]]
"""From residuals to their centre, their width, and the score of a standardised one."""


@dataclass(frozen=True, eq=False)
class Term:
    """The columns that stand for one covariate. Those of a missing value are 0, but for its own."""

    covariate: Covariate
    basis: Callable[[Floats], Floats]
    widths: tuple[int, ...]
    """The number of columns in each block."""
    centre: Floats
    missing_share: float

    @classmethod
    def of(cls, covariate: Covariate) -> "Term":
        """Choose the columns that suit a covariate."""
        known = covariate.known
        basis: _Classes | _Harmonics | _Spline
        if covariate.classes:
            basis = _Classes(len(covariate.classes))
        else:
            basis = _Harmonics(covariate.period) if covariate.period else _Spline.of(known)
        missing = 1 - known.size / covariate.values.size
        widths = tuple(filter(None, (*basis.widths, int(missing > 0))))
        return cls(covariate, basis, widths, basis(known).mean(axis=0), missing)

    def columns(self, values: Floats) -> Floats:
        """Return a row for each value. Columns have the mean 0, so ∞ gets the mean effect."""
        is_known = np.isfinite(values)
        known = self.basis(np.where(is_known, values, self.covariate.known[0])) - self.centre
        known[~is_known] = 0.0
        if not self.missing_share:
            return known
        missing = np.where(np.isinf(values), 0.0, np.isnan(values) - self.missing_share)
        return np.column_stack([known, missing])


@dataclass(frozen=True)
class _Classes:
    count: int

    @property
    def widths(self) -> tuple[int, ...]:
        return (self.count,)

    def __call__(self, values: Floats) -> Floats:
        return np.eye(self.count)[values.astype(np.int64)]


@dataclass(frozen=True)
class _Harmonics:
    period: float
    widths = (2, 2 * _HARMONICS - 2)

    def __call__(self, values: Floats) -> Floats:
        order = np.arange(1, _HARMONICS + 1)
        angles = np.outer(values * (math.tau / self.period), order)
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=2) / order[:, None] ** 2
        return waves.reshape(len(values), -1)


@dataclass(frozen=True, eq=False)
class _Spline:
    """A natural cubic spline, on a scale that takes the skew out of a positive covariate."""

    unit: float
    offset: float
    power: float
    knots: Floats
    shapes: Floats
    """The height of each column at the knots: a line, then bends that are equally rough."""

    @classmethod
    def of(cls, known: Floats) -> "_Spline":
        spline = cls(1.0, 0.0, 1.0, np.empty(0), np.empty(0))
        if known.min() >= 0:
            unit = float(np.median(known[known > 0]))
            spline = replace(spline, unit=unit, offset=0.1 * float(np.mean(known == 0)) ** 0.5)
            typical, powers = (
                np.quantile(known, np.linspace(0, 1, 201)[1::2]),
                np.linspace(0, 1, 11),
            )
            scaled = np.array([replace(spline, power=power).scaled(typical) for power in powers])
            scaled -= scaled.mean(axis=1, keepdims=True)
            skews = (scaled**3).mean(axis=1) / np.maximum(scaled.std(axis=1) ** 3, 1e-300)
            spline = replace(spline, power=float(np.interp(0.3, skews, powers)))
        levels = np.unique(scaled := spline.scaled(known))
        knots = np.unique(np.quantile(scaled, np.linspace(0.005, 0.995, _KNOTS), method="nearest"))
        knots = knots if knots.size > 1 else levels[[0, -1]]
        # Crowded knots would make the penalty singular.
        spread = np.linspace(knots[0], knots[-1], knots.size)
        knots = 0.7 * knots + 0.3 * spread
        grid = np.linspace(knots[0], knots[-1], 400)
        curvature = cls._through(knots, np.eye(knots.size))(grid, 2)
        roughness, shapes = np.linalg.eigh(curvature.T @ curvature)
        bends = shapes[:, 2:] / np.sqrt(roughness[2:])
        return replace(spline, knots=knots, shapes=np.column_stack([knots - knots.mean(), bends]))

    @staticmethod
    def _through(knots: Floats, heights: Floats) -> Callable[..., Floats]:
        return scipy.interpolate.CubicSpline(knots, heights, bc_type="natural")

    @property
    def widths(self) -> tuple[int, ...]:
        return 1, self.knots.size - 2

    def scaled(self, values: Floats) -> Floats:
        if self.power == 1:
            return values / self.unit
        positive = np.maximum(values / self.unit + self.offset, 1e-9)
        return np.asarray(scipy.special.boxcox(positive, self.power), dtype=float)

    def __call__(self, values: Floats) -> Floats:
        at, curve = self.scaled(values), self._through(self.knots, self.shapes)
        inside = np.clip(at, self.knots[0], self.knots[-1])
        return curve(inside) + (at - inside)[:, None] * curve(inside, 1)


@dataclass(frozen=True, eq=False)
class AdditiveDesign:
    """The columns of all covariates, side by side."""

    terms: tuple[Term, ...]

    @cached_property
    def blocks(self) -> list[slice]:
        """The columns of each block."""
        ends = np.cumsum([width for term in self.terms for width in term.widths]).tolist()
        return list(map(slice, [0, *ends], ends))

    @cached_property
    def spans(self) -> list[slice]:
        """The columns of each covariate."""
        ends = np.cumsum([sum(term.widths) for term in self.terms]).tolist()
        return list(map(slice, [0, *ends], ends))

    @cached_property
    def spreads(self) -> Floats:
        """The variance of each column over the record."""
        return np.concatenate([term.columns(term.covariate.values).var(0) for term in self.terms])

    def matrix(self, values: list[Floats]) -> Floats:
        """Return a row of columns for each row of covariates."""
        matrix = np.empty((values[0].size, self.blocks[-1].stop))
        for term, span, column in zip(self.terms, self.spans, values, strict=True):
            matrix[:, span] = term.columns(column)
        return matrix


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Their normal posterior."""

    mean: Floats
    root: Floats
    """A matrix whose product with standard normals has the posterior's covariance."""
    freedom: float
    """The effective number of coefficients."""

    @classmethod
    def none(cls, size: int) -> "Coefficients":
        """Return coefficients that are known to be 0."""
        return cls(np.zeros(size), np.zeros((size, size)), 0.0)

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Return a row for each draw."""
        return self.mean + rng.standard_normal((size, self.mean.size)) @ self.root.T


class _Shrinkage:
    """Solves a linear model again and again, and each time renews its blocks' prior variances."""

    def __init__(self, design: AdditiveDesign, chance_of_none: float) -> None:
        self.blocks = design.blocks
        self.units = [1 / (float(design.spreads[block].sum()) or 1.0) for block in self.blocks]
        self.variances = np.full(len(self.blocks), 0.3**2)
        slab = _LOG_SLAB - scipy.special.logsumexp(_LOG_SLAB) + math.log1p(-chance_of_none)
        self.log_prior = np.append(math.log(chance_of_none), slab)

    def solve(self, information: Floats, evidence: Floats) -> Coefficients:
        """Return the posterior, given X′WX and X′Wy."""
        widths = [block.stop - block.start for block in self.blocks]
        scale = np.sqrt(np.repeat(self.units, widths))
        information, evidence = information * np.outer(scale, scale), evidence * scale
        covariance = np.linalg.inv(information + np.diag(1 / np.repeat(self.variances, widths)))
        for at, block in enumerate(self.blocks):
            own, before = covariance[block, block], self.variances[at]
            inner = np.linalg.inv(own)
            # What the data say of this block, once the others have been allowed for.
            strengths, axes = np.linalg.eigh(inner - np.eye(len(own)) / before)
            after = self._variance(strengths.clip(0), axes.T @ inner @ covariance[block] @ evidence)
            change, self.variances[at] = 1 / after - 1 / before, after
            update = change * np.linalg.inv(np.eye(len(own)) + change * own)
            covariance = covariance - covariance[:, block] @ update @ covariance[block]
        precision = information + np.diag(1 / np.repeat(self.variances, widths))
        root = np.linalg.inv(np.linalg.cholesky(precision)).T
        freedom = float(np.sum(root * (information @ root)))
        return Coefficients(scale * (root @ (evidence @ root)), scale[:, None] * root, freedom)

    def _variance(self, strengths: Floats, scores: Floats) -> float:
        """Return the one variance that shrinks a block as much as all do on average."""
        gains = 1 + np.outer(_VARIANCES, strengths)
        log_weight = self.log_prior + (_VARIANCES * (scores**2 / gains).sum(1)) / 2
        weights = scipy.special.softmax(log_weight - np.log(gains).sum(1) / 2)
        freedom = weights @ (1 - 1 / gains).sum(1)
        fine = (1 - 1 / (1 + np.outer(_FINE_VARIANCES, strengths))).sum(1)
        logs = np.log(np.maximum([freedom, *fine], 1e-300))
        return math.exp(np.interp(logs[0], logs[1:], np.log(_FINE_VARIANCES)))


@dataclass(frozen=True, eq=False)
class Observed:
    """Values on some rising scale. Each is at least itself if censored, and passed its entry."""

    values: Floats
    entry: Floats | None
    censored: Booleans | None

    @cached_property
    def law(self) -> Sample:
        """The values as a sample, which has their product-limit law."""
        return Sample(self.values, censored=self.censored, reporting_threshold=self.entry)

    def mapped(self, function: Callable[[Floats], Floats]) -> "Observed":
        """Return the values and their entries on another scale."""
        with np.errstate(divide="ignore"):
            entry = None if self.entry is None else function(self.entry)
            return Observed(function(self.values), entry, self.censored)

    def take(self, rows: Booleans) -> "Observed":
        """Return only these rows."""
        entry = None if self.entry is None else self.entry[rows]
        censored = None if self.censored is None else self.censored[rows]
        return Observed(self.values[rows], entry, censored)

    def scores(self, score: Score, step: float) -> list[Floats]:
        """Return each value's score less its expectation, and the same a step down and up.

        A censored value gets the mean score beyond it, as in Buckley and James (1979).
        """
        shifts = 0.0, -step, step
        if self.entry is None and self.censored is None:
            scores = [score(self.values + by) for by in shifts]
            return [one - scores[0].mean() for one in scores]
        law = self.law
        reaching = np.append(law.share_above[1:], 1.0).clip(1e-300)
        masses = np.diff(reaching, prepend=0.0)
        beyond = (np.cumsum(masses * score(law.descending)) / reaching)[::-1]

        def mean_beyond(levels: Floats | float) -> Floats:
            return np.interp(levels, law.descending[::-1], beyond)

        censored = False if self.censored is None else self.censored
        entry = -np.inf if self.entry is None else self.entry
        return [
            np.where(censored, mean_beyond(self.values + by), score(self.values + by))
            - mean_beyond(entry + by)
            for by in shifts
        ]


def dependence(scores: Floats) -> float:
    """Return the factor by which dependence in time inflates the variance of a sum of scores."""
    length = max(round(math.sqrt(scores.size)), 1)
    sums = scores[: scores.size // length * length].reshape(-1, length).sum(axis=1)
    return max(float(sums.var() / length / max(scores.var(), 1e-300)), 1.0)


@dataclass(frozen=True, eq=False)
class Regression:
    """The rows of a record, ready for regressions on their covariates."""

    design: AdditiveDesign
    matrix: Floats
    is_series: bool

    def take(self, rows: Booleans) -> "Regression":
        """Return only these rows."""
        return replace(self, matrix=self.matrix[rows])

    def _centred(self, weights: Floats) -> tuple[Floats, Floats]:
        """Return the columns' weighted means, and X′WX about them, which frees the intercept."""
        centre, rooted = weights @ self.matrix / weights.sum(), self.matrix.T * np.sqrt(weights)
        return centre, rooted @ rooted.T - weights.sum() * np.outer(centre, centre)

    def _worth(self, scores: Floats) -> float:
        return 1 / dependence(scores) if self.is_series else 1.0

    def location(
        self, observed: Observed, rule: Rule, chance_of_none: float, spread: Floats | None = None
    ) -> tuple[float, Coefficients]:
        """Return the intercept and the effects on the rule's centre, by Fisher scoring.

        `spread` is that of each row's residual, if they are known to differ.
        """
        matrix, shrinkage = self.matrix, _Shrinkage(self.design, chance_of_none)
        weights = np.ones(len(matrix)) if spread is None else 1 / spread
        centre, gram = self._centred(weights**2)
        found, effect = Coefficients.none(centre.size), np.zeros(len(matrix))
        for done in range(_ROUNDS):
            fitted = effect + rule(observed.values - effect)[0]
            _, width, score = rule((observed.values - fitted) * weights)
            if not width > 0:
                break
            residuals = observed.mapped(partial(_standardised, fitted, width / weights))
            scores, below, above = residuals.scores(score, 0.25)
            slope, noise = 2 * float(np.mean(above - below)), float(scores.std())
            if slope <= 0.01 * noise:  # as when thresholds leave only a Pareto tail
                break
            # In this unit the working residuals have the variance 1.
            unit, pull, worth = width * noise / slope, scores * weights / noise, self._worth(scores)
            evidence = gram @ found.mean / unit + pull @ matrix - pull.sum() * centre
            step = shrinkage.solve(worth * gram, worth * evidence)
            found = replace(step, mean=step.mean * unit, root=step.root * unit)
            effect, before = matrix @ found.mean, effect
            if done > 1 and np.std((effect - before) * weights) < _SETTLED * unit:
                break
        return rule(observed.values - effect)[0], found

    def logistic(self, occurs: Booleans, chance_of_none: float) -> tuple[float, Coefficients]:
        """Return the intercept and the effects on the log odds of an outcome."""
        matrix, shrinkage = self.matrix, _Shrinkage(self.design, chance_of_none)
        start, found = float(scipy.special.logit(occurs.mean())), Coefficients.none(matrix.shape[1])
        for _ in range(_ROUNDS // 2):
            chance = scipy.special.expit(start + matrix @ found.mean).clip(1e-4, 1 - 1e-4)
            weights, scores = chance * (1 - chance), occurs - chance
            (centre, gram), worth = self._centred(weights), self._worth(scores)
            evidence = gram @ found.mean + scores @ matrix - scores.sum() * centre
            before, found = found, shrinkage.solve(worth * gram, worth * evidence)
            start += float(scores.sum() / weights.sum() - centre @ (found.mean - before.mean))
        return start, found


def _standardised(centre: Floats, width: Floats, values: Floats) -> Floats:
    return (values - centre) / width
