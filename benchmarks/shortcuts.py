"""How far the shortcuts move ξ̂ from that of a checkout which takes none.

git worktree add ../plain 3ebb560 && python -m benchmarks.shortcuts ../plain
"""

import pickle
import subprocess
import sys

import numpy as np

import tailsight as ts
from benchmarks.measuring import table

_LAWS = [
    *((name, "gpd") for name in ("burr", "frechet", "normal", "reversed-burr")),
    *((name, "pareto") for name in ("burr", "frechet")),
]
# n, and how many samples of each law and values of k in each.
_SHORT = [(200, 4, 190)]
_LONG = [(600, 2, 30), (2000, 2, 30), (20_000, 1, 12), (200_000, 1, 3)]

_FIT_ALL = """
import pickle, sys, tailsight as ts
paths = (ts.estimate(x, threads=1, **settings) for x, settings in pickle.load(sys.stdin.buffer))
pickle.dump([path.xi for path in paths], sys.stdout.buffer)
"""


def _groups(n):
    if n == 200:
        for a in 0.3, 0.5, 0.7, 0.9:
            yield "T̄p and T̄p⁺, n = 200", {"method": "transformed", "a": a}
        return
    for a in 0.3, 0.5, 0.7, 0.9:
        yield f"… k over 250, a = {a}", {"method": "transformed", "a": a}
    for rho in -0.5, -2:
        yield "Ep and Ep⁺, k over 250", {"method": "extended", "rho": rho}
    for k_star, m in (n // 2, 50), (n * 3 // 4, 150):
        tuning = {"method": "extended-bernstein", "k_star": k_star, "m": m}
        yield "Ēp and Ēp⁺, k over 250", tuning


def cases():
    """The table's row, a sample, and the arguments of `estimate`."""
    rng = np.random.default_rng(1)
    for n, samples, count in _SHORT + _LONG:
        k = np.linspace(10 if n == 200 else max(260, n // 20), n - 1, count).astype(int)
        for name, base in _LAWS * samples:
            x = ts.law(name).sample(rng, n)
            for label, tuning in _groups(n):
                yield label, x, {"base": base, "k": k, **tuning}


def fitted_in(checkout, work):
    asked = pickle.dumps([(x, settings) for _, x, settings in work])
    command = [sys.executable, "-c", _FIT_ALL]
    done = subprocess.run(command, cwd=checkout, input=asked, stdout=subprocess.PIPE, check=True)
    return pickle.loads(done.stdout)


def gaps(x, settings, theirs):
    """In standard errors of ML at the same k. A fit that fails on one side alone is ∞ away."""
    ours = ts.estimate(x, threads=1, **settings).xi
    ml = ts.estimate(x, base=settings["base"], k=settings["k"], threads=1)
    unit = ml.xi if ml.base == "pareto" else np.maximum(1 + ml.xi, 0.5)
    gap = np.nan_to_num(np.abs(ours - theirs) * np.sqrt(ml.k) / unit, nan=np.inf)
    return gap[np.isfinite(ours) | np.isfinite(theirs)]


def main(checkout):
    work, found = list(cases()), {}
    for (label, x, settings), theirs in zip(work, fitted_in(checkout, work), strict=True):
        found.setdefault(label, []).extend(gaps(x, settings, theirs))
    rows = (
        (label, f"{len(all_):,}", *(f"{q:.0e}" for q in np.quantile(all_, [0.99, 1])))
        for label, all_ in found.items()
    )
    table(["Fits", "How many", "99% within", "Largest"], rows)


if __name__ == "__main__":
    main(sys.argv[1])
