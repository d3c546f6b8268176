"""What a year's total takes as given, in sentences."""

from estimators.automatic.fit import Fit
from estimators.cautions.heaps import capped_count
from estimators.totals.scope import least_loss


def about_counts(fit: Fit) -> str:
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


def about_scope(fit: Fit) -> list[str]:
    """Say what the total leaves out, and what it takes as given."""
    sample, sentences = fit.sample, []
    if least := least_loss(sample):
        sentences.append(
            f"The total leaves out losses below {least:,.4g}, which are not in the record."
        )
    if sample.reporting_threshold is not None and not sample.is_complete:
        sentences.append("It includes the larger ones that a deductible or threshold hid.")
    if sample.censored is not None or capped_count(sample.descending):
        sentences.append("Losses count in full, before any policy limit that censored them.")
    if sample.values.min() < 0:
        sentences.append("Negative amounts count as 0.")
    return [*sentences, "Losses are taken as independent of each other, and of their number."]
