"""The one set of detectors that every way in shares."""

from estimators.arrays import Floats
from estimators.cautions.clustering import detect_clustering
from estimators.cautions.codes import detect_missing_codes
from estimators.cautions.heaps import detect_censored_top, detect_heaps
from estimators.cautions.kinds import Caution, ranked
from estimators.cautions.rounding import detect_rounding
from estimators.sample import Sample


def detect(
    sample: Sample,
    *,
    as_read: Floats | None = None,
    unbroken: Sample | None = None,
    unadjusted: Sample | None = None,
) -> tuple[Caution, ...]:
    """Return the signs that an estimate from this sample would mislead, the weightiest first.

    Preparing hides some signs, so each is sought in the last stage that shows it, if given.

    Args:
        sample: the values as analysed.
        as_read: the values in their own sign, before any was dropped or changed.
        unbroken: the series before a floor took out its quiet stretches.
        unadjusted: the amounts as written, before inflation smeared their heaps.
    """
    # Imported here, since what estimates a trend raises cautions too.
    from estimators.adjustments.trend import detect_trend

    if as_read is None:
        as_read = sample.side.own(sample.values)
    unadjusted = unadjusted or sample
    found = [detect_rounding(sample), detect_censored_top(sample)]
    if codes := detect_missing_codes(as_read):
        # A code would pass for a cap, a cluster or a trend.
        found.append(codes)
    else:
        found += [
            detect_heaps(unadjusted),
            detect_clustering(unbroken or sample),
            detect_trend(sample),
        ]
    return ranked(caution for caution in found if caution)
