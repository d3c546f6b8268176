"""The words for what happened to a fit."""

import functools

from estimators.kernels import flags

_STATUSES = {
    flags.TOO_FEW: ("too-few", "k is too small for the number of parameters"),
    flags.MOSTLY_TIED: ("mostly-tied", "more than half of the top k values equal the threshold"),
    flags.NO_MAXIMUM: ("no-maximum", "the likelihood has no maximum with ξ > −1"),
    flags.NO_START: ("no-ml-start", "the ML fit that it starts from has no maximum"),
    flags.NO_PILOT: ("no-fit-at-k-star", "the transformed fit at k* failed"),
    flags.ALL_CENSORED: (
        "all-censored",
        "the top k values are all censored, so the data do not bound the tail there",
    ),
    flags.DELTA_AT_BOUND: ("delta-at-bound", "δ is on the edge of its valid range"),
    flags.ROUND_LIMIT: ("round-limit", "the iteration had not settled when it was stopped"),
    flags.EMPTY_FIRST_BIN: ("empty-first-bin", "the fitted tail is lighter than ξ says"),
    flags.TIED: ("tied", "over a tenth of the top k values equal the threshold"),
}

MEANINGS = {"ok": "a regular local maximum", **dict(_STATUSES.values())}


@functools.cache
def words(bits: int) -> str:
    """ "ok", or the statuses that apply, joined by "+". A failure stands alone."""
    bits = bits & flags.FAILED or bits
    return "+".join(name for bit, (name, _) in _STATUSES.items() if bits & bit) or "ok"
