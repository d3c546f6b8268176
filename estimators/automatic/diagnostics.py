"""Checks of a fit against its data. Each gives cautions, or none."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from estimators import gev
from estimators.arrays import Floats, central
from estimators.automatic.draws import Draws
from estimators.automatic.fit import Fit
from estimators.automatic.model.shape import Borrowed
from estimators.cautions import Caution
from estimators.cautions.heaps import capped_count
from estimators.cautions.kinds import spelt
from estimators.sample import FEWEST_VALUES, Sample
from estimators.timing.counts import yearly_hazard
from estimators.timing.maxima import FEWEST_DISTINCT, FEWEST_YEARS, YearlyMaxima

# Ranks from the top, each with the chance below which the fit expects too many values above it.
# With the chance for too few, they are set to alarm in under 5% of samples from a true fit.
_TOO_MANY = {1: 0.03, 3: 0.005, 10: 0.005}
_TOO_FEW = 0.005
# By judgement, the numbers below which a reader should be told.
_FEW_EXCEEDANCES = 30
_FEW_LEVELS = 15
# The chance that a value above the second largest also passes the largest. Below the first, the
# fit is repeated without the largest. If that fit puts it below the second, the value is lone.
_SUSPECT, _LONE = 0.1, 0.02
_COMPARED_PERIOD = 100
# By judgement, the factors between two levels' heights above the median year that count as far:
# if the one lies outside the other's interval, and in any case.
_FAR_IF_OUTSIDE, _FAR = 1.5, 2.5


def quoted(sample: Sample, rank: int, digits: int = 6) -> str:
    """Return one of the descending values for a message, as the user can find it in the source."""
    if sample.recorded is None:
        return spelt(sample.side.own(sample.descending[rank]), digits)
    return f"{spelt(sample.side.own(sample.recorded[sample.order[rank]]), digits)} as recorded"


def check_top(fit: Fit) -> tuple[Caution, ...]:
    """Check the fitted law against the largest, third largest and tenth largest value."""
    return next(((caution,) for margin, caution in _tests_of_the_top(fit) if margin < 1), ())


def margin_at_top(fit: Fit) -> float:
    """Return the least of that check's p-values, each over the level at which it fails."""
    return max(min((margin for margin, _ in _tests_of_the_top(fit)), default=math.inf), 1e-300)


def p_value_at_top(fit: Fit) -> float:
    """Return that check's p-value, by Bonferroni's weighted bound. NaN if it has no test."""
    margin = margin_at_top(fit)
    level = sum(_TOO_MANY.values()) + len(_TOO_MANY) * _TOO_FEW
    return float(min(level * margin, 1)) if margin < math.inf else math.nan


def _tests_of_the_top(fit: Fit) -> Iterator[tuple[float, Caution]]:
    """Yield each test's p-value over its level, and the caution that goes with failing it.

    If the law fits, the number that it expects above the j-th largest is gamma with shape j.
    """
    sample, top, side = fit.sample, fit.sample.descending, fit.sample.side
    if capped_count(top):
        return
    for rank, too_many in _TOO_MANY.items():
        if rank > sample.n // 2 or sample.censored_descending[:rank].any():
            return
        level = top[rank - 1]
        tied = np.flatnonzero(top == level)
        below = min(tied[-1] + 1, sample.n - 1)
        # Rounded values stand for an interval, and the fit has the benefit of the doubt.
        rounding = (level - top[below]) / 2 if tied.size > 1 else 0.0
        watched = sample.at_risk[below - 1] / sample.share_above[below]
        levels = np.array([[level + rounding, level - rounding]])
        fewest, most = watched * fit.estimate.row_probabilities(levels)[0]
        share = fit.independent_share
        clusters, named = max(rank * share, 1.0), quoted(sample, rank - 1)
        yield (
            scipy.special.gammaincc(clusters, fewest * share) / too_many,
            _misfit(sample, f"{fewest:.2g} values {side.above} {named}", tied[0], side.high),
        )
        yield (
            scipy.special.gammainc(clusters, most * clusters / rank) / _TOO_FEW,
            _misfit(sample, f"{most:.2g} values as {side.high} as {named}", below, side.low),
        )


def _misfit(sample: Sample, expected: str, seen: int, error: str) -> Caution:
    return Caution(
        "top-misfit",
        f"The fit disagrees with the {sample.side.top} of the data: it expects {expected}, and "
        f"the record has {seen or 'none'}. Rare levels may be too {error}. Look at the "
        "return-level plot, and check those values.",
    )


def check_exceedances(fit: Fit) -> tuple[Caution, ...]:
    """Check that enough values, and enough distinct ones, lie above the threshold."""
    k, distinct = fit.k, np.count_nonzero(np.diff(fit.sample.descending[: fit.k])) + 1
    # A series that is fitted by years has few peaks by design, and not for want of data.
    is_by_years = fit.model == "GEV" and not fit.sample.is_yearly
    if k < (_FEW_EXCEEDANCES / 2 if is_by_years else _FEW_EXCEEDANCES):
        message = (
            f"Too few exceedances: only {k} values lie {fit.sample.side.above} the threshold, so "
            "the answer owes much to its assumptions."
        )
        return (Caution("few-exceedances", message),)
    if distinct < _FEW_LEVELS:
        message = (
            f"The top {k:,} values take only {distinct} distinct levels. They are treated as a "
            "continuous quantity that was rounded."
        )
        return (Caution("few-levels", message),)
    return ()


def check_likeness(borrowed: Borrowed | None) -> tuple[Caution, ...]:
    """Check that a series is like those that it was pooled with."""
    if borrowed is None or borrowed.unlike <= 0.5:
        return ()
    message = (
        "This series is unlike the others, so it mostly keeps its own tail. Check that it belongs "
        "with them, and that its values are sound."
    )
    return (Caution("unlike", message),)


def check_agreement(chosen: Fit, automatic: Fit) -> tuple[Caution, ...]:
    """Check a user's fit against the automatic interval, ten times beyond the record."""
    s = np.array([[math.log(10 * chosen.sample.n)]])
    if 0.025 <= np.mean(automatic.tail_draws.tabulate().level(s) < chosen.tail.level(s)) <= 0.975:
        return ()
    message = (
        "The methods disagree: this choice puts rare levels outside the automatic answer's "
        "95% interval, so it may be biased by more than its own interval shows."
    )
    return (Caution("disagreement", message),)


def _chance_of_the_gap(draws: Draws, top: Floats) -> float:
    """Return the chance that a value above the second largest passes the largest too."""
    largest, second = draws.tail_probability(top[:2]).mean(axis=0)
    return float(largest / second) if second else 0.0


def may_be_lone(fit: Fit) -> bool:
    """Tell whether the largest value stands further above the next than that does above many."""
    sample, top = fit.sample, fit.sample.descending
    is_apart = top[0] - top[1] > top[1] - top[min(10, sample.n // 2)]
    is_known = not sample.censored_descending[:2].any() and sample.n > FEWEST_VALUES
    return bool(is_known and is_apart and _chance_of_the_gap(fit.estimate, top) < _SUSPECT)


def check_lone_value(fit: Fit, without: Fit) -> tuple[Caution, ...]:
    """Check the largest value against the fit without it, and show the answer of both."""
    top = fit.sample.descending
    if _chance_of_the_gap(without.draws, top) >= _LONE:
        return ()
    figure, p = f"level passed by one value in {fit.sample.n:,}", 1 / fit.sample.n
    if fit.rate and fit.rate * _COMPARED_PERIOD > 1:
        figure, p = f"{_COMPARED_PERIOD}-year level", 1 / (fit.rate * _COMPARED_PERIOD)
    own = fit.sample.side.own
    kept, dropped = (own(float(one.estimate.tail_quantile(p)[0])) for one in (fit, without))
    message = (
        f"The most extreme value, {quoted(fit.sample, 0)}, stands far beyond the next, "
        f"{quoted(fit.sample, 1)}. It has been kept. Without it the {figure} would be "
        f"{spelt(dropped)} in place of {spelt(kept)}. Check it against its source."
    )
    return (Caution("lone-value", message),)


def check_annual_maxima(fit: Fit, found: YearlyMaxima) -> tuple[Caution, ...]:
    """Check the 100-year level against that of a GEV fitted to the sample's annual maxima."""
    if not (fit.rate and fit.rate * _COMPARED_PERIOD > 1) or fit.sample.history:
        return ()
    known = found.values[~found.censored]
    if known.size < max(found.count, FEWEST_YEARS) or np.unique(known).size < FEWEST_DISTINCT:
        return ()
    rate = yearly_hazard(np.array(1 / _COMPARED_PERIOD), float(fit.estimate.repeats[0]))
    other = float(gev.level(gev.by_l_moments(known), rate).clip(*fit.bounds))
    own = float(fit.estimate.return_level(_COMPARED_PERIOD)[0])
    low, high = sorted(np.array([own, other]) - np.median(known))
    if high <= _FAR_IF_OUTSIDE * low:
        return ()
    lower, upper = central(fit.draws.return_level(_COMPARED_PERIOD), 0.95)
    if high <= _FAR * low and lower <= other <= upper:
        return ()
    side = fit.sample.side
    message = (
        f"The {_COMPARED_PERIOD}-year level, {spelt(side.own(own))}, is far from the "
        f"{spelt(side.own(other))} of a GEV fitted to the annual {side.maxima} by L-moments. "
        f"Look at the return-level plot to see which follows the {side.largest} values."
    )
    return (Caution("cross-check", message),)
