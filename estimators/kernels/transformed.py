"""Algorithm A_T: bin u, fit the base under the Bernstein density of the bins, and repeat.

A round matters only through the bins that it leads to. So it may hurry: its ascent starts where
the last two rounds point, uses a rough table of g, and stops once no value could still cross the
edge of a bin. One value in another bin can end the rounds much sooner or later, so a round that
leaves a value too near an edge to tell is made again without shortcuts. The round that is
reported, and any that might end the rounds, is finished on the exact likelihood.
"""

import math

from estimators.arrays import Floats
from estimators.kernels import flags
from estimators.kernels.bins import fill_bins, set_transform, start_bins
from estimators.kernels.buffers import MAX_ROUNDS, Rounds
from estimators.kernels.condensing import condense
from estimators.kernels.haste import (
    node_fineness,
    node_slip,
    slip_per_gain,
    table_fineness,
    table_slip,
)
from estimators.kernels.jit import inline, kernel, pasted
from estimators.kernels.newton import ROUND_CONVERGED, Ascent, maximise
from estimators.kernels.problem import (
    ENTRIES,
    TRANSFORMED,
    Model,
    Point,
    Ranked,
    Workspace,
    observed_count,
)

_SETTLED = 1e-6

# With fewer excesses the likelihood is too far from a parabola, and a round is quick anyway.
_HURRY_FROM = 50
# Nearer to ξ = −1, haste can find a hill that a careful ascent would have passed.
_HURRY_ABOVE_XI = -0.7
# A hurried round expects this share of the last step again, unless that step was long.
_MOMENTUM, _LONG_STEP = 0.8, 0.05
# It takes a Newton step on trust if the gain is below this.
_TRUSTED_GAIN = 0.05
# Most rounds leave every u further from an edge than this, over k·m.
_USUAL_ROOM = 0.15

# The columns of the history: a fit, how far off its log-likelihood may be (0 once it is
# finished), and the parameters whose bins gave its weights.
_LOG_SIGMA, _XI, _VALUE, _DOUBT, _BINNED_LOG_SIGMA, _BINNED_XI = range(6)


@inline
def _model(pareto: bool) -> Model:
    return Model(TRANSFORMED, pareto, -1.0, 0.0, 0.0, 1.0, 1.0)


@inline
def _stop(model: Model, k: int) -> float:
    """The slip of a careful ascent, which stops short of the maximum too."""
    return slip_per_gain(model.pareto, k) * ROUND_CONVERGED


@inline
def _fit(history: Floats, r: int) -> Point:
    return history[r, _LOG_SIGMA], history[r, _XI], 1.0


@inline
def _binned_at(history: Floats, r: int) -> Point:
    return history[r, _BINNED_LOG_SIGMA], history[r, _BINNED_XI], 1.0


@inline
def _record(history: Floats, r: int, ascent: Ascent, doubt: float) -> None:
    history[r, _LOG_SIGMA], history[r, _XI] = ascent.point[0], ascent.point[1]
    history[r, _VALUE], history[r, _DOUBT] = ascent.value, doubt


@inline
def _likely_next(history: Floats, r: int) -> Point:
    here, before = _fit(history, r), _fit(history, max(r - 1, 0))
    by_scale, by_xi = here[0] - before[0], here[1] - before[1]
    if r < 2 or max(abs(by_scale), abs(by_xi)) > _LONG_STEP:
        return here
    return here[0] + _MOMENTUM * by_scale, here[1] + _MOMENTUM * by_xi, 1.0


@pasted
def _round(
    model: Model,
    ranked: Ranked,
    work: Workspace,
    rounds: Rounds,
    k: int,
    m: int,
    r: int,
    hurry: bool,
    fineness: float,
    slip: float,
) -> float:
    """Fit round r to the bins in hand, and bin again.

    `slip` is that of the table and the nodes. Returns how much more of it the new bins could
    bear, which is negative if they are in doubt, or NaN on failure.
    """
    history, observed = rounds.history, observed_count(ranked, k)
    start = _fit(history, r - 1)
    history[r, _BINNED_LOG_SIGMA], history[r, _BINNED_XI] = start[0], start[1]
    set_transform(work, rounds.bins, m, fineness)
    enough, margin, per_gain = 0.0, math.nan, slip_per_gain(model.pareto, observed)
    trusted = min(_TRUSTED_GAIN, _USUAL_ROOM / (m * per_gain))
    # Where edges are dense, the exact rounds that a leap calls for cost more than it saves.
    leap = hurry and trusted * work.ends[ENTRIES] > 2.0 * ROUND_CONVERGED * observed
    if leap:
        start, enough = _likely_next(history, r - 1), trusted
    while math.isnan(margin):
        ascent = maximise(model, work, observed, start, enough)
        if not ascent.found:
            break
        start = ascent.point
        rounds.fingerprints[r], nearest = fill_bins(ranked, rounds.bins, k, m, start)
        room = nearest * observed - slip
        enough = max(room / per_gain, ROUND_CONVERGED)
        if ascent.gain < enough or not leap:
            doubt = slip + 0.5 * per_gain * abs(ascent.gain) * math.sqrt(abs(ascent.gain))
            _record(history, r, ascent, doubt if slip else 0.0)
            margin = room - _stop(model, k) if leap else room
    return margin


@pasted
def _finish(
    model: Model, ranked: Ranked, work: Workspace, rounds: Rounds, k: int, m: int, which: range
) -> bool:
    """Take these rounds to their maxima, and say whether they all have one."""
    history, found = rounds.history, True
    for r in which:
        if found and history[r, _DOUBT] > 0:
            fill_bins(ranked, rounds.bins, k, m, _binned_at(history, r))
            set_transform(work, rounds.bins, m, math.inf)
            ascent = maximise(model, work, observed_count(ranked, k), _fit(history, r), 0.0)
            _record(history, r, ascent, 0.0)
            found = ascent.found
    return found


@pasted
def _iterate(
    model: Model,
    ranked: Ranked,
    exact: Workspace,
    work: Workspace,
    rounds: Rounds,
    k: int,
    m: int,
    hurry: bool,
) -> tuple[int, int]:
    """Flags, and the round that is the result. `work` is `exact`, or its condensed form."""
    history, fingerprints = rounds.history, rounds.fingerprints
    fineness = table_fineness(k, m) if hurry else math.inf
    slip = table_slip(k, fineness) if hurry else 0.0
    if work.ends[ENTRIES] < exact.ends[ENTRIES]:
        slip += node_slip(k, m)
    fingerprints[0] = fill_bins(ranked, rounds.bins, k, m, _fit(history, 0))[0]
    for r in range(1, MAX_ROUNDS + 1):
        margin = _round(model, ranked, work, rounds, k, m, r, hurry, fineness, slip)
        if math.isnan(margin):
            return flags.NO_MAXIMUM, r
        doubt = history[r - 1, _DOUBT] + history[r, _DOUBT]
        may_be_settled = abs(history[r, _VALUE] - history[r - 1, _VALUE]) < _SETTLED + doubt
        # One exact step decides most doubts. The rest take the careful ascent's very steps.
        doubtful, again = may_be_settled or (margin < 0 and slip > 0), slip < _stop(model, k)
        while doubtful:
            if again and slip > 0:
                history[r, _LOG_SIGMA], history[r, _XI], _ = _binned_at(history, r)
                history[r, _DOUBT] = math.inf
            which = range(r - 1 if may_be_settled else r, r + 1)
            if not _finish(model, ranked, exact, rounds, k, m, which):
                return flags.NO_MAXIMUM, r
            if abs(history[r, _VALUE] - history[r - 1, _VALUE]) < _SETTLED:
                return 0, r
            fingerprints[r], nearest = fill_bins(ranked, rounds.bins, k, m, _fit(history, r))
            doubtful, again = not again and nearest * k < _stop(model, k), True

        repeated = 0
        while fingerprints[repeated] != fingerprints[r]:
            repeated += 1
        if repeated < r < MAX_ROUNDS:
            cycle = range(repeated + 1, r + 1)
            if repeated + 1 < r and not _finish(model, ranked, exact, rounds, k, m, cycle):
                return flags.NO_MAXIMUM, r
            best = r
            for member in cycle:
                if history[member, _VALUE] > history[best, _VALUE]:
                    best = member
            return 0, best
    return flags.ROUND_LIMIT, MAX_ROUNDS


@kernel
def fit_transformed(
    pareto: bool,
    ranked: Ranked,
    exact: Workspace,
    nodes: Workspace,
    rounds: Rounds,
    k: int,
    m: int,
    ml: Point,
) -> tuple[int, Point, float, Point]:
    """Flags, the fit, its log-likelihood, and the parameters whose bins gave its weights."""
    model, history = _model(pareto), rounds.history
    history[0, _LOG_SIGMA], history[0, _XI] = ml[0], ml[1]
    history[0, _VALUE], history[0, _DOUBT] = -math.inf, 0.0
    start_bins(rounds.bins, k, m)
    work = nodes if condense(pareto, exact, ml, float(m), node_fineness(k, m), nodes) else exact
    # Haste can overstep the edge of the model, so a fit near it is made again with care.
    for hurry in (True, False):
        if hurry and observed_count(ranked, k) < _HURRY_FROM:
            continue
        outcome, r = _iterate(model, ranked, exact, work, rounds, k, m, hurry)
        if outcome & flags.FAILED or (hurry and history[r, _XI] < _HURRY_ABOVE_XI):
            continue
        if _finish(model, ranked, exact, rounds, k, m, range(r, r + 1)):
            fill_bins(ranked, rounds.bins, k, m, _binned_at(history, r))
            if rounds.bins.cumulative[0] == 0:
                outcome |= flags.EMPTY_FIRST_BIN
            fit = (history[r, _LOG_SIGMA], history[r, _XI], 0.0)
            return outcome, fit, history[r, _VALUE], _binned_at(history, r)
    return flags.NO_MAXIMUM, ml, math.nan, ml
