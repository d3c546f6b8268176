"""A sample reduced to a few dozen order statistics, and the bands between them.

On the scale of the cumulative hazard, the widths of the bands are independent, and each is very
nearly gamma (Rényi's representation). So a likelihood costs the same whatever the sample's size.
Censoring and reporting thresholds only change how many values are at risk in each band.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.automatic.spliced import EmpiricalLaw
from estimators.cautions.heaps import ends_of_ties, with_cap_censored
from estimators.errors import InputError
from estimators.sample import Sample

FEWEST_DISTINCT = 6  # twice the parameters of the extended model
# A band holds at most these shares of the values above it, and of all values. With them the
# posterior of a GPD is as sharp as the full likelihood's, as the tests show.
_RANK_GROWTH = 0.2
_WIDEST_SHARE = 0.05
_NEIGHBOURS = 5.0  # by judgement, the standard deviation of a local average, in values
_NEARLY_ALL = 0.8
_MOST_EMPTY_BANDS = 4  # a budget
# The median of |N(0, 1)|, with a margin that smooth samples seldom pass.
_USUAL_RESIDUAL = 0.6745 * 1.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Bands:
    """A sample in bands. Band b lies between the edges `levels[b]` and `levels[b + 1]`, descending.

    The first `empty` bands lie above every exact value, and end at censored ones.
    """

    count: int
    """The exact values that take part: all but a heap at the minimum, such as the dry days."""
    empty: int
    levels: Floats
    exact_above: Floats
    """For each level, how many independent exact values lie above it."""
    seen_above: Floats
    """For each level, the share of all values from there up that are known exactly."""
    k: Integers
    """For each level, how many of the record's values rank above it."""
    shares: Floats
    """For each level, the estimate of P(X > x)."""
    share_sizes: Floats
    """The binomial sample sizes that those estimates are worth."""
    spans: Floats
    """The expected width of each band, in cumulative hazard."""
    sizes: Floats
    """The gamma shape of each width: about the number of exact values in the band, or 0."""
    exposures: Floats
    """About the number at risk in each band: its size over its span."""
    survivors: Floats
    """How many values would lie above each band, were none censored or unreported."""
    positions: Floats
    """The expected s = −log P(X > x) in the middle of each band, counted from `floor`."""
    floor: float
    """The s of the lowest value that takes part."""
    roughness: float
    """The standard deviation of log width that chance does not explain, as in heaped data."""
    independent_share: float

    @classmethod
    def of(
        cls,
        sample: Sample,
        extra_k: int | None = None,
        independent_share: float = 1.0,
        top: int | None = None,
    ) -> "Bands":
        """Divide a sample into bands. Ties are spread, and a heap at the maximum is censored.

        Only the `top` exact values take part, if that is given.
        """
        whole = _with_history(with_cap_censored(sample))
        places = np.flatnonzero(~whole.censored_descending)
        exact = whole.descending[places]
        ends = _ends_that_take_part(exact, whole)
        if top and sample.history:  # `top` counts the record's own values
            top += sum(value >= sample.descending[top - 1] for value in sample.history.values)
        ends = ends[: max(np.searchsorted(ends, top or ends[-1]) + 1, FEWEST_DISTINCT)]
        count = int(ends[-1])
        gauged = whole.order < sample.n if whole.n > sample.n else np.ones(whole.n, bool)
        k = np.minimum((np.cumsum(gauged) - gauged)[places], sample.n - 1)
        extra_rank = None if extra_k is None else int(np.searchsorted(k, extra_k)) + 1
        ranks, levels = _spread(exact, ends, _ranks(count, extra_rank))

        waits = 1 / _mean_at_risk(whole, places[:count])
        widths = np.add.reduceat(waits, ranks - 1)
        spans = widths[:-1]
        sizes = spans**2 / np.add.reduceat(waits**2, ranks - 1)[:-1]
        positions = np.cumsum(widths[::-1])[::-1][:-1] - spans / 2
        roughness = _roughness(np.log(-np.diff(levels) / spans), positions, sizes)
        # Tempering: rough or dependent values count as fewer.
        sizes = independent_share / (1 / sizes + roughness**2)

        body = EmpiricalLaw.of(whole, independent_share)
        above, reaching = body.above[ranks - 1], body.reaching[ranks - 1]
        at_risk = np.diff(ranks) / spans
        survivors = np.maximum(sample.implied_count * np.sqrt(reaching[:-1] * above[1:]), at_risk)

        tops = _censored_tops(whole, levels[0])
        top_risk = _mean_at_risk(whole, np.append(tops, places[0]))[:-1]

        def after(empty_bands: Floats | float, rest: np.ndarray) -> np.ndarray:
            return np.concatenate([np.broadcast_to(empty_bands, tops.shape), rest])

        return cls(
            count=count,
            empty=tops.size,
            levels=after(whole.descending[tops], levels),
            exact_above=after(0.0, (ranks - 1) * independent_share),
            seen_above=after(0.0, np.minimum(ranks / (sample.implied_count * reaching), 1.0)),
            k=after(0, k[ranks - 1]),
            # The median of an order statistic's share lies between these two.
            shares=after(above[0], (0.25 * above + 0.75 * reaching) / (1 + 0.5 / sample.n)),
            share_sizes=after(body.sizes[0], body.sizes[ranks - 1]),
            spans=after(1 / top_risk, spans),
            sizes=after(0.0, sizes),
            exposures=after(top_risk * independent_share, sizes / spans),
            survivors=after(np.maximum(sample.implied_count * above[0], top_risk), survivors),
            positions=after(positions[0], positions),
            floor=-math.log(reaching[-1]),
            roughness=roughness,
            independent_share=independent_share,
        )

    @property
    def log_scales(self) -> Floats:
        """Each band's own estimate of log dx/ds."""
        return np.log(-np.diff(self.levels) / self.spans)

    @cached_property
    def chance_term(self) -> Floats:
        """For each level as a threshold, the log weight that takes chance out of its evidence.

        A band of one or two values may be very narrow or wide by chance. The saturated model fits
        that, so one more value could move the weight between thresholds. This term puts in its
        place a model whose scale is averaged over the neighbouring values.
        """
        middles, is_full = np.cumsum(self.sizes) - self.sizes / 2, self.sizes > 0
        near = np.exp(-0.5 * ((middles[:, None] - middles) / _NEIGHBOURS) ** 2) * self.sizes
        near /= near.sum(axis=1, keepdims=True)
        log_scales = self.log_scales - self.log_scales.max()
        gaps = is_full * (log_scales - np.log(np.maximum(near @ np.exp(log_scales), 1e-300)))
        deviances = self.sizes * (np.expm1(gaps) - gaps) - is_full * (1 - near.diagonal()) / 2
        return np.append(0.0, np.cumsum(deviances) + gaps / 2)

    def truncate_at(self, upper_limit: float) -> bool:
        """Tell whether a known limit truncates the tail. Values at the limit make it an atom."""
        return bool(self.levels[0] < upper_limit < math.inf)


def _with_history(sample: Sample) -> Sample:
    """Add the historical values, as values that were seen only because they passed a level."""
    if not (sample.history and sample.history.values):
        return sample
    old, entry = np.array(sample.history.values), sample.reporting_threshold
    return Sample(
        np.append(sample.values, old),
        censored=None if sample.censored is None else np.pad(sample.censored, (0, old.size)),
        reporting_threshold=np.append(
            np.full(sample.n, -np.inf) if entry is None else entry,
            [period.perception for period in sample.history.periods for _ in period.values],
        ),
    )


def _ends_that_take_part(exact: Floats, sample: Sample) -> Integers:
    """Return the last rank of each run of ties, but for a heap at the minimum."""
    ends = ends_of_ties(exact) if exact.size else np.empty(0, np.int64)
    if ends.size < FEWEST_DISTINCT and sample.censored is not None:
        raise InputError(
            f"Only {ends.size} distinct values are not censored or capped, and a tail needs at "
            f"least {FEWEST_DISTINCT}. Check which values are marked as censored."
        )
    ties = np.diff(ends, prepend=0)
    if ends.size < FEWEST_DISTINCT and ties.max() > _NEARLY_ALL * exact.size:
        heap = sample.side.own(exact[ends - 1][ties.argmax()])
        raise InputError(
            f"{ties.max():,} of the {exact.size:,} values are {heap:g}, and a "
            f"tail needs at least {FEWEST_DISTINCT} distinct ones. Use a longer record."
        )
    if ends.size < FEWEST_DISTINCT:
        raise InputError(
            f"The data take only {ends.size} distinct values, and a tail needs at least "
            f"{FEWEST_DISTINCT}. Use a measurement that is less coarsely rounded."
        )
    return ends[:-1] if ends[-1] - ends[-2] > 1 else ends


def _ranks(last: int, extra: int | None) -> Integers:
    # The lower edges lie at fixed shares of the values, so that one more value hardly moves them.
    lower = np.round(last * np.arange(1, _WIDEST_SHARE / _RANK_GROWTH - 1e-9, -_WIDEST_SHARE))
    ranks = [1]
    while (following := ranks[-1] + max(1, round(_RANK_GROWTH * ranks[-1]))) < 0.93 * lower[-1]:
        ranks.append(following)
    ranks += map(int, np.maximum(lower, 1))
    if extra is not None and extra < last:
        ranks.append(extra)
    return np.unique(ranks)


def _spread(exact: Floats, ends: Integers, ranks: Integers) -> tuple[Integers, Floats]:
    """Return the levels at these ranks, with ties spread out, less ranks that stay tied."""
    middles, distinct = ends - (np.diff(ends, prepend=0) - 1) / 2, exact[ends - 1]
    middles[-1] = ends[-1]
    rounding_top = distinct[0] + (distinct[0] - distinct[1]) / 2
    levels = np.interp(ranks, np.append(0.5, middles), np.append(rounding_top, distinct))
    # Far from 0, floating point may be too coarse to spread the ties.
    apart = np.append(True, np.diff(levels) < 0)
    return ranks[apart], levels[apart]


def _censored_tops(sample: Sample, highest_exact: float) -> Integers:
    """Return the places of a few distinct censored values above that level, largest first."""
    above = sample.descending[: np.count_nonzero(sample.descending > highest_exact)]
    distinct = np.flatnonzero(np.diff(above, prepend=np.inf))
    if distinct.size <= _MOST_EMPTY_BANDS:
        return distinct
    return distinct[np.unique(np.geomspace(1, distinct.size, _MOST_EMPTY_BANDS).astype(int)) - 1]


def _mean_at_risk(sample: Sample, places: Integers) -> Floats:
    """Average the number at risk from each of these order statistics down to the next."""
    at_risk = sample.at_risk[places].astype(np.float64)
    if sample.is_complete or places.size < 2:
        return at_risk
    levels, entries = sample.descending[places], np.sort(sample.entry_descending)
    changes = np.unique(np.append(sample.descending, entries))
    changes = changes[(changes >= levels[-1]) & (changes <= levels[0])]
    left = np.searchsorted(sample.descending[::-1], changes[:-1], side="right")
    areas = (np.searchsorted(entries, changes[:-1], side="right") - left) * np.diff(changes)
    gaps = np.flatnonzero(np.diff(levels) < 0)[::-1]
    if gaps.size:
        sums = np.add.reduceat(areas, np.searchsorted(changes, levels[gaps + 1]))
        at_risk[gaps] = sums / (levels[gaps] - levels[gaps + 1])
    return np.maximum(at_risk, 1e-3)


def _roughness(log_scales: Floats, positions: Floats, sizes: Floats) -> float:
    """Return the least extra noise that explains how far bands stray from their neighbours."""
    share = (positions[1:-1] - positions[2:]) / (positions[:-2] - positions[2:])
    residuals = log_scales[1:-1] - share * log_scales[:-2] - (1 - share) * log_scales[2:]
    chance = 1 / sizes[1:-1] + share**2 / sizes[:-2] + (1 - share) ** 2 / sizes[2:]
    needed = ((residuals / _USUAL_RESIDUAL) ** 2 - chance) / (1 + share**2 + (1 - share) ** 2)
    needed = needed[sizes[1:-1] >= 4]
    return float(np.sqrt(max(np.median(needed), 0.0))) if needed.size >= 10 else 0.0
