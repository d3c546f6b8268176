"""Fit the prior's constants: python -m benchmarks.answer_study.tuning

It draws from the posteriors of samples of the tuning cases. Another prior only reweights those
draws, so its loss and gradient are cheap. The loss is the error of the median plus the score of the
95% interval, with penalties for a case that is covered too seldom or missed too often on one side,
and for a bend or an end that is found in an exact GPD. Then each part is taken out in turn.
"""

import argparse
import dataclasses
import functools
import pprint
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import optimize, special

from benchmarks.answer_study.cases import tuning
from benchmarks.measuring import table
from estimators.automatic import model
from estimators.automatic.model.prior import Features, Prior
from estimators.sample import Sample

DRAWS = 1000
FREE = DRAWS - round(model.PLAIN_SHARE * DRAWS)  # the rest are the plain fit's, and stay as drawn
EDGES = 0.8 * np.sinh(np.linspace(-3, 3.4, 65))  # of the error, in units of its case's mean one
TRUTH = 30
SHARES = np.array([0.5, 0.025, 0.975])
COVERAGE_PENALTY, ONE_SIDED_PENALTY, FALSE_TOP_PENALTY = 45.0, 60.0, 0.06
TRUST = 0.004  # reweighting holds only near the prior that the draws came from
RIDGE = 0.0004  # holds back constants that the cases say little about
# Any prior near the result will do, if it is wide enough to reweight.
START = Prior(
    per_band=0.84,
    per_log_count=3.5,
    per_share=2.0,
    extended_odds=-1.3,
    fast_odds_per_share=2.5,
    slow_odds_per_xi=4.5,
    xi_mode=0.0,
    xi_slope=5.5,
    delta_mean=0.35,
    delta_mean_per_xi=0.9,
    delta_sd=0.24,
    truncation_odds=-3.0,
    truncation_odds_per_xi=3.5,
    bend_odds=0.0,
    top_odds_per_log_n=1.5,
    change_sd=0.4,
    steepening_cost=0.25,
)
# The cases cannot tell the three terms of a threshold apart, and say little of a bend's size.
BY_JUDGEMENT = ("per_band", "per_share", "change_sd", "steepening_cost")
TUNED = [
    field.name
    for field in dataclasses.fields(START)
    if field.default is dataclasses.MISSING and field.name not in BY_JUDGEMENT
]
PARTS = {
    "the extended models": {"extended_odds": -30.0},
    "the fast model's odds by share": {"fast_odds_per_share": 0.0},
    "the slow model's odds by ξ": {"slow_odds_per_xi": 0.0},
    "δ's mean by ξ": {"delta_mean_per_xi": 0.0},
    "the prior of ξ": {"xi_slope": 0.0},
    "truncation": {"truncation_odds": -30.0},
    "its odds by ξ": {"truncation_odds_per_xi": 0.0},
    "bends": {"bend_odds": -30.0},
    "the tops' odds by n": {"top_odds_per_log_n": 0.0},
    "the cost of steepening": {"steepening_cost": 0.0},
}


def draw_case(seed, replicates, number):
    case, rng, rows = tuning()[number], np.random.default_rng([seed, number]), []
    for replicate in range(replicates):
        sample = Sample(case.sample(seed, replicate))
        posterior = model.fit(sample, START, int(rng.integers(2**32)), size=DRAWS)
        errors = case.log_ratio(posterior.tabulate().level(-np.log(case.p)[None])).T
        drawn = posterior.parameters
        own = drawn.top_xi, drawn.delta, drawn.bend_xi, drawn.change
        rows.append([*Features.of(posterior.drawn), *own, *errors])
    return np.array(rows, np.float32)


class Study:
    """The draws, as arrays of cases × samples × draws. Errors have a first axis for two levels."""

    def __init__(self, cases, drawn):
        columns = np.moveaxis(drawn, 2, 0)
        *features, self.xi, self.delta, self.bend_xi, self.change = columns[:-2, ..., :FREE].copy()
        self.features, self.errors = Features._make(features), columns[-2:].clip(-4.6, 6.9)
        self.base, self.order = self.log_prior(START), np.argsort(self.errors, axis=3)
        self.weights, self.least_coverage, self.most_one_sided = np.array(
            [(case.weight, case.least_coverage, case.most_one_sided) for case in cases]
        ).T
        is_exact = np.array([case.is_gpd and case.n >= 500 for case in cases])
        has_top = (self.features.lost > 0) | (self.features.bend_rank > 0)
        self.false_tops = has_top * (is_exact / is_exact.sum() / drawn.shape[1])[:, None, None]
        error, interval, _ = self.scores(START)
        self.interval_weight = (error / interval)[..., None, None]
        bins = np.searchsorted(EDGES, self.errors / error[..., None, None])
        rows = np.arange(bins[..., 0].size).reshape(*bins.shape[:3], 1)
        self.places = bins + (EDGES.size + 1) * rows

    def log_prior(self, prior):
        features, is_bent = self.features, self.features.bend_rank > 0
        total = prior.log_density(features, self.xi)
        total += prior.log_delta(features, self.xi, self.delta)
        total[is_bent] += prior.log_change(self.bend_xi[is_bent], self.change[is_bent])
        return total.astype(np.float32)

    def _with_plain(self, weights):
        padding = [(0, 0), (0, 0), (0, DRAWS - FREE)]
        whole = np.pad(weights * FREE / DRAWS, padding, constant_values=1 / DRAWS)
        return np.broadcast_to(whole, self.errors.shape)

    def scores(self, prior):
        """Return the mean error, interval score and coverage, for each level and case."""
        weights = self._with_plain(special.softmax(self.log_prior(prior) - self.base, axis=2))
        below = np.take_along_axis(weights, self.order, 3).cumsum(axis=3)
        ranks = np.stack([(below < share).sum(axis=3) for share in SHARES], axis=3)
        found = np.take_along_axis(self.errors, np.take_along_axis(self.order, ranks, 3), 3)
        value, lower, upper = np.moveaxis(found, 3, 0)
        miss = np.maximum(lower, 0) + np.maximum(-upper, 0)
        return np.abs(value).mean(2), (upper - lower + 40 * miss).mean(2), (miss == 0).mean(2)

    def loss(self, log_weights):
        """Return a smooth form of the loss, and its gradient in the log weights."""
        log_weights = special.log_softmax(log_weights, axis=2)
        weights, shape = np.exp(log_weights), (*self.errors.shape[:3], EDGES.size + 1)
        masses = np.bincount(self.places.ravel(), self._with_plain(weights).ravel(), np.prod(shape))
        below = masses.reshape(shape).cumsum(axis=3)[..., :-1].clip(1e-5, 1 - 1e-5)
        odds, sign, count = special.logit(below), np.where(EDGES < 0, 1, -1), below[..., 0].size
        steps = np.gradient(EDGES) * (np.arange(EDGES.size) != TRUTH) / count
        steps = steps * (self.weights / self.weights.mean())[:, None, None]
        loss, by_odds = 0.0, np.zeros_like(below)
        for share in SHARES:  # both scores are sums of quantile losses
            factor, width = (2, 0.25) if share == 0.5 else (40 * self.interval_weight, 0.4)
            is_beyond = special.expit(sign * (odds - special.logit(share)) / width)
            cost = np.where(EDGES < 0, share, 1 - share) * factor * steps
            loss += (is_beyond * cost).sum()
            by_odds += is_beyond * (1 - is_beyond) * sign / width * cost

        rank = odds[..., TRUTH]
        covered, low = special.expit((3.66 - np.abs(rank)) / 0.35), special.expit(rank / 0.3)
        short = np.maximum(self.least_coverage[:, None] - covered.mean(2, keepdims=True), 0)
        lean = low.mean(axis=2, keepdims=True) - 0.5
        excess = np.sign(lean) * np.maximum(np.abs(lean) + 0.5 - self.most_one_sided[:, None], 0)
        loss += COVERAGE_PENALTY * np.mean(short**2) + ONE_SIDED_PENALTY * np.mean(excess**2)
        by_rank = COVERAGE_PENALTY * short * covered * (1 - covered) * np.sign(rank) / 0.35
        by_rank += ONE_SIDED_PENALTY * excess * low * (1 - low) / 0.3
        by_odds[..., TRUTH] += 2 * by_rank / count

        by_below = by_odds / (below * (1 - below))
        by_mass = np.pad(by_below[..., ::-1].cumsum(axis=3)[..., ::-1], [(0, 0)] * 3 + [(0, 1)])
        direct = TRUST * (log_weights + np.log(FREE)) / weights[..., 0].size
        direct += FALSE_TOP_PENALTY * self.false_tops
        by_weight = by_mass.ravel()[self.places[..., :FREE]].sum(axis=0) * FREE / DRAWS + direct
        gradient = weights * (by_weight - (weights * by_weight).sum(axis=2, keepdims=True))
        return loss + float((weights * direct).sum()), gradient.astype(np.float32)

    def improved(self, prior, names):
        """Return the prior that has the least loss, with its logarithm taken as linear in these."""
        now = self.log_prior(prior)
        nudged = (dataclasses.replace(prior, **{n: getattr(prior, n) + 0.01}) for n in names)
        slopes = np.array([100 * (self.log_prior(one) - now) for one in nudged])
        slopes = (slopes - slopes.mean(axis=3, keepdims=True)).reshape(len(names), -1)
        # In directions that move the weights about equally, and by little in the first step.
        sizes, axes = np.linalg.eigh(np.corrcoef(slopes[:, ::7]))
        directions = 0.3 * axes / np.sqrt(sizes + 0.02) / slopes[:, ::7].std(axis=1)[:, None]

        def objective(z):
            moved = ((directions @ z).astype(np.float32) @ slopes).reshape(now.shape)
            loss, gradient = self.loss(now + moved - self.base)
            by_z = directions.T @ (slopes @ gradient.ravel()) + 2 * RIDGE * z
            return 10 * (loss + RIDGE * z @ z), 10 * by_z

        start, options = np.zeros(len(names)), {"maxfun": 12}
        found = optimize.minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
        steps = zip(names, (directions @ found.x).tolist(), strict=True)
        return dataclasses.replace(prior, **{n: round(getattr(prior, n) + x, 2) for n, x in steps})


def earnings(study, prior):
    """Yield what taking out each part does, with the other constants left as they are."""
    error, interval, coverage = study.scores(prior)
    for part, without in PARTS.items():
        found = study.scores(dataclasses.replace(prior, **without))
        changes = (
            np.average(np.log(new / old).mean(axis=0), weights=study.weights)
            for new, old in zip(found, (error, interval), strict=False)
        )
        worst = np.max(found[0].mean(axis=0) / error.mean(axis=0)) - 1
        lost = np.max(coverage.mean(axis=0) - found[2].mean(axis=0))
        yield part, *(f"{x:+.1%}" for x in changes), f"{worst:+.0%}", f"{100 * lost:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        work = functools.partial(draw_case, arguments.seed, arguments.replicates)
        study = Study(tuning(), np.array(list(pool.map(work, range(len(tuning()))))))
    prior = study.improved(study.improved(START, TUNED), TUNED)
    pprint.pp(prior)
    head = ["without", "error", "interval score", "worst case's error", "most coverage lost"]
    table(head, earnings(study, prior))


if __name__ == "__main__":
    main()
