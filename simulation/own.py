"""A user's own law or estimator in a study.

Their results are never cached: no key could tell that some code which they call has changed.
"""

import functools
import inspect
import math
import site
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats, Integers
from estimators.errors import InputError
from estimators.methods import Estimator
from estimators.sample import Sample
from simulation.laws import Family, Law

OWN = "own"
_TRIED_AT = np.array([0.999, 0.5, 0.1, 1e-3, 1e-6])
_pickling = threading.Lock()


class OwnCodeError(InputError):
    """A user's function raised, or returned what it should not. This ends the study."""


class UsersCode:
    """Holds a user's code, and pickles a copy of it.

    A lambda then pickles too, and a Dask worker never runs its own, older copy of a module.
    """

    code: Any

    def __getstate__(self) -> bytes:
        import cloudpickle

        module = sys.modules.get(getattr(_innermost(self.code), "__module__", ""))
        file = getattr(module, "__file__", None)
        installed = (*site.getsitepackages(), site.getusersitepackages())
        with _pickling:
            if not file or file.startswith(installed):
                return cloudpickle.dumps(vars(self))
            cloudpickle.register_pickle_by_value(module)
            try:
                return cloudpickle.dumps(vars(self))
            finally:
                cloudpickle.unregister_pickle_by_value(module)

    def __setstate__(self, state: bytes) -> None:
        import cloudpickle

        vars(self).update(cloudpickle.loads(state))


def _innermost(code: Any) -> Any:
    return _innermost(code.func) if isinstance(code, functools.partial) else code


def _with_arguments(name: str, by_position: Any, by_name: dict[str, Any]) -> str:
    words = [*map(str, by_position), *(f"{key}={value}" for key, value in by_name.items())]
    return f"{name}({', '.join(words)})"[:80] if words else name


def inverse_survival(distribution: Any) -> Callable[..., Any] | None:
    """Return a SciPy law's `isf`, which its newer classes call `iccdf`, or None."""
    return getattr(distribution, "isf", None) or getattr(distribution, "iccdf", None)


@dataclass(frozen=True)
class OwnLaw(UsersCode, Law):
    """Any distribution with an inverse survival function, and the ξ that the user gave for it."""

    code: Any
    true_xi: float

    @classmethod
    def of(cls, distribution: Any, xi: float | None) -> "OwnLaw":
        """Return the law, once its quantiles have been tried."""
        if hasattr(distribution, "dist"):  # frozen, as scipy.stats.pareto(2) is
            name = _with_arguments(distribution.dist.name, distribution.args, distribution.kwds)
        else:
            name = str(getattr(distribution, "name", type(distribution).__name__))
        if xi is None:
            raise InputError(f"Errors are measured from the true ξ of {name}. Give it as xi=.")
        law = cls(name, (), distribution, checks.number("xi", xi))
        levels = law.tail_quantile(_TRIED_AT)
        if not (np.isfinite(levels).all() and (np.diff(levels) >= 0).all() and np.ptp(levels)):
            raise InputError(
                f"The isf of {name} must be finite, and rise as p falls. At p = "
                f"{_TRIED_AT.tolist()} it is {levels.tolist()}. Check the law's parameters."
            )
        return law

    @property
    def family(self) -> Family:
        return Family(self.name, "", {}, self.tail_quantile, lambda: self.true_xi, lambda: math.nan)

    def __str__(self) -> str:
        return self.name

    def tail_quantile(self, p: ArrayLike) -> Floats:
        """Return the x with P(X > x) = p."""
        isf: Any = inverse_survival(self.code)
        try:
            return np.asarray(isf(np.array(p, np.float64)), np.float64).reshape(np.shape(p))
        except Exception as error:
            raise OwnCodeError(
                f"The isf of {self.name} must take an array of probabilities, and return a level "
                f"for each. It gave {type(error).__name__}: {error}"
            ) from error


@dataclass(frozen=True, kw_only=True)
class OwnEstimator(UsersCode, Estimator):
    """A function of the values in descending order and of an array of k.

    It returns ξ at each k, or a pair of that and the tail probability: see `simulate`.
    """

    code: Callable[..., Any]
    method: str = OWN

    def __post_init__(self) -> None:
        """There is no tuning to check."""

    @property
    def label(self) -> str:
        """The function's name, with the keywords that `functools.partial` gave it."""
        inner = _innermost(self.code)
        name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
        given = self.code.keywords if isinstance(self.code, functools.partial) else {}
        return getattr(self.code, "__name__", _with_arguments(name, (), given)).strip("<>")

    @property
    def tuning(self) -> dict[str, float]:
        return {}

    @property
    def takes_censored(self) -> bool:
        """Whether the function has a parameter for the censoring flags."""
        try:
            return "censored" in inspect.signature(self.code).parameters
        except (TypeError, ValueError):  # compiled code may have no signature
            return False

    def estimates(
        self, sample: Sample, k: Integers, level: float, which: str
    ) -> tuple[Floats, Floats]:
        """Return ξ and P(X > level) at each k, NaN where the fit failed.

        `which` names the sample in an error.
        """
        flags = {"censored": sample.censored_descending.copy()} if self.takes_censored else {}
        try:
            # Copies, since the function may sort or scale them in place.
            found = self.code(sample.descending.copy(), k.copy(), **flags)
            xi, tail = found if isinstance(found, tuple) and len(found) == 2 else (found, None)
            tail = tail(level) if callable(tail) else tail
        except Exception as error:
            raise OwnCodeError(
                f"{self.label} raised {type(error).__name__} on {which}: {error}"
            ) from error
        xi = self._for_each_k(xi, k, "ξ", which)
        if tail is None:
            return np.where(np.isfinite(xi), xi, np.nan), np.full(k.size, np.nan)
        tail = self._for_each_k(tail, k, "the tail probability", which)
        fitted = np.isfinite(xi) & np.isfinite(tail) & (tail >= 0)
        return np.where(fitted, xi, np.nan), np.where(fitted, tail, np.nan)

    def _for_each_k(self, found: Any, k: Integers, what: str, which: str) -> Floats:
        try:
            if np.iscomplexobj(found) or found is None:
                raise TypeError
            values = np.ma.filled(np.ma.asarray(found, np.float64), np.nan)
        except (TypeError, ValueError):
            got = f"{found!r:.60}"
        else:
            if values.shape == k.shape:
                return np.asarray(values)
            got = f"an array of shape {values.shape}" if values.ndim else "one number"
        raise OwnCodeError(
            f"{self.label} returned {got} as {what} on {which}. It must return a number for each "
            f"of the {k.size} k, with NaN where it has no estimate."
        )
