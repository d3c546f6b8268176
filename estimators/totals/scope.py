"""Which records have a year's total, and what it then covers."""

import numpy as np

from estimators.sample import Sample

_FEW_NEGATIVE = 0.05  # by judgement: recoveries make a few losses negative, and markets half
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
