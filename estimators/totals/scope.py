"""Which records have a year's total, and sentences on what it then covers."""

from typing import TYPE_CHECKING

import numpy as np

from estimators.cautions.heaps import capped_count
from estimators.sample import Sample
from estimators.totals.terms import limits_in_words

if TYPE_CHECKING:
    from estimators.automatic.fit import Fit
    from estimators.totals.portfolio import Portfolio

_FEW_NEGATIVE = 0.05  # by judgement: recoveries make a few losses negative, and markets half
_OTHER_UNIT = 500  # by judgement: limits so many times the largest loss are in a smaller unit
_FLOOR = 0.1  # by judgement: a least claim of this share of the median is a threshold


def why_no_total(sample: Sample, kind: str) -> str:
    """Return why a year's sum cannot be given for data of this kind, or "" if it can."""
    if kind == "nature" or sample.negated:
        return (
            "A year's total is for losses that add up, and not for a lower tail or a measurement "
            'such as temperature. If these are losses, set quantity="claims".'
        )
    if sample.years is None:
        return "A year's total needs the length of the record. Give years=, or data with dates."
    if sample.is_yearly:
        return (
            "With one value a year there is nothing to add up. If each is a year's total, its "
            'return levels are the answer. If they are single losses, set form="events".'
        )
    if np.mean(sample.values < 0) > _FEW_NEGATIVE:
        return (
            "A year's total is for losses, and many of these values are negative. To add up the "
            "losses alone, drop the gains with floor=0."
        )
    return ""


def least_loss(sample: Sample) -> float:
    """Return the level from which losses are in the record, or 0 if all are."""
    if sample.reporting_threshold is not None:
        return max(float(sample.reporting_threshold.min()), 0.0)
    least = float(sample.values.min())
    return least if least > max(_FLOOR * np.median(sample.values), 0) else 0.0


def about_counts(fit: "Fit") -> str:
    """Say which law the yearly number of losses has, and why."""
    dispersion, number = float(fit.estimate.dispersion[0]), f"{float(f'{fit.rate:.3g}'):,.10g}"
    if not dispersion:
        return f"A year has {number} values, as their schedule fixes, taken as independent."
    law = "Poisson" if dispersion == 1 else "negative binomial"
    spread = "" if dispersion == 1 else f" and {dispersion:,.2f} times that variance"
    if fit.spec.dispersion is not None:
        why = "as you set"
    elif fit.contagion is None:
        why = "since there are too few dated years to tell more. Real counts often vary more"
    elif dispersion == 1:
        why = "since the years vary no more than that. The intervals allow that they may"
    else:
        why = "since the years vary more than Poisson counts would"
    return f"The yearly number of losses is {law}, with a mean of {number}{spread}, {why}."


def about_limits(portfolio: "Portfolio") -> str:
    """Say which policy limits apply, or return "" if none do and none shows in the record."""
    limits, spec, sample = portfolio.limits, portfolio.fit.spec, portfolio.fit.sample
    if limits is None:
        if sample.censored is None and not capped_count(sample.descending):
            return ""
        return "Losses count in full, before any policy limit" + (
            ", as you set."
            if portfolio.listing.limits is not None
            else " that censored them. To cap them, give each claim's limit or a profile of limits."
        )
    which = f"the policy limits that you gave, {limits_in_words(spec.policy_limits)}"
    if portfolio.has_own_limits:
        lowest, highest = limits.levels[[0, -1]]
        which = f"the record's own policy limit, {lowest:,.10g}"
        if lowest < highest:
            assert portfolio.listing.limits is not None
            own = portfolio.listing.limits
            finite = own[own < np.inf]
            which = f"the record's own policy limits, {finite.min():,.10g} to {finite.max():,.10g}"
            if unlimited := float(np.mean(own == np.inf)):
                which += f"; {100 * unlimited:.2g}% of the claims have none"
    sentence = f"Losses are capped at {which}."
    if _OTHER_UNIT * sample.descending[0] < limits.levels[0] < np.inf:
        sentence += " They lie far above every loss: check that they are in the data's unit."
    if limits.goes_with_size:
        sentence += (
            " The record's large losses have other limits than the rest, which is allowed for."
        )
    elif limits.levels.size > 1:
        sentence += " Large and small losses are taken to meet the same mix of limits."
    return f"{sentence} Return levels and the pure premium of a layer are of the loss before them."


def about_scope(portfolio: "Portfolio", with_expenses: bool) -> list[str]:
    """Say what the total leaves out, and what it takes as given."""
    sample, sentences = portfolio.fit.sample, []
    if least := least_loss(sample):
        sentences.append(
            f"The total leaves out losses below {float(f'{least:.4g}'):,.15g}, which are not in "
            "the record."
        )
    entry = sample.reporting_threshold
    if entry is not None and entry.max() > sample.values.min():
        sentences.append("It includes the larger ones that a deductible or threshold hid.")
    if limits := about_limits(portfolio):
        sentences.append(limits)
    if with_expenses:
        sentences.append("Totals include expenses, like those of the record's claims of each size.")
    elif portfolio.listing.expenses is not None:
        sentences.append("Expenses are left out, unless the treaty's terms cover them.")
    if sample.values.min() < 0:
        sentences.append("Negative amounts count as 0.")
    return [*sentences, "Losses are taken as independent of each other, and of their number."]
