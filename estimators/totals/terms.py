"""The terms of an excess-of-loss treaty, the layers of a tower, and a profile of policy limits."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from estimators import checks
from estimators.arrays import Floats
from estimators.errors import InputError

EXPENSES = {"included": "included in the loss", "pro-rata": "pro rata, on top"}
_MOST_LAYERS = 12  # a budget
_LARGEST = 1e50  # far above any sum of money, and far below overflow
_AMOUNT = r"(\d[\d,]*(?:\.\d+)?(?:e[+-]?\d+)?)\s*(k|m|bn)?"
_LAYER = re.compile(rf"(?:{_AMOUNT}|unlimited)\s*xs\s*{_AMOUNT}", re.IGNORECASE)
_SHARE = re.compile(
    rf"[\s,;]*(?:(-?){_AMOUNT}|unlimited|inf)\s*[:=]\s*([-+]?\d*\.?\d+(?:e[+-]?\d+)?)\s*%?(?=[\s,;]|$)",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"\d{1,3}(,\d{3})+(\.\d+)?")
_MULTIPLES = {"": 1, "k": 1e3, "m": 1e6, "bn": 1e9}


def _amount(name: str, given: Any, remedy: str) -> float:
    value = checks.number(name, given)
    if value < 0:
        raise InputError(f"{name} cannot be negative; got {value:g}. {remedy}")
    if value >= _LARGEST:
        raise InputError(f"{name} is too large to compute with; got {value:g}. {remedy}")
    return value


class _Unstated(float):
    """A default that can be told from the same number when it is given."""


USUAL_RATE: float = _Unstated(1.0)
"""The default reinstatement rate. Unlike a rate that is given, it leaves unlimited ones free."""


@dataclass(frozen=True)
class Terms:
    """A layer of each loss, and what limits its sum over a year."""

    retention: float
    limit: float
    aggregate_deductible: float = 0.0
    reinstatements: float | None = None
    """∞ for as many as are needed, at their rate. None for as many, free of charge."""
    reinstatement_rate: float = 1.0
    expenses: str | None = None
    """One of "included" and "pro-rata". None if they are left out."""

    def __post_init__(self) -> None:
        if np.ndim(self.retention) or np.ndim(self.limit):
            raise InputError("A treaty has one retention and one limit. For several, use tower().")
        if self.limit != math.inf and checks.number("limit", self.limit) <= 0:
            raise InputError(f"limit is the layer's width, and must be above 0; got {self.limit}.")
        remedies = {
            "retention": "Give the amount at which the layer starts, or 0.",
            "limit": "For an unlimited layer, give inf, or write it as “unlimited xs 10”.",
            "aggregate_deductible": "Give 0 for none.",
            "reinstatement_rate": "Give 0 for free ones, 1 for 100%.",
            "reinstatements": "Give 0 for none, or inf for as many as are needed.",
        }
        for name, remedy in remedies.items():
            given = getattr(self, name)
            if not (name in ("limit", "reinstatements") and given in (None, math.inf)):
                object.__setattr__(self, name, _amount(name, given, remedy))
        if self.limit < max(1e-9 * self.retention, 1 / _LARGEST):
            raise InputError(f"limit is too narrow to compute with; got {self.limit:g}. Widen it.")
        if self.expenses is not None:
            checks.one_of("expenses", self.expenses, EXPENSES)
        object.__setattr__(self, "reinstatements", self._count())

    def _count(self) -> float | None:
        """Return the checked number of reinstatements. A rate of its own asks for paid ones."""
        count = self.reinstatements
        if count is None and self.reinstatement_rate not in (0, 1):
            count = math.inf
        if count == self.limit == math.inf:
            return None
        if count is not None and self.limit == math.inf:
            raise InputError(
                "An unlimited layer is never used up, so it cannot be reinstated. Give a "
                "limit, or leave out reinstatements."
            )
        if count is None or count == math.inf:
            return count
        if count % 1:
            raise InputError(f"reinstatements must be a whole number; got {count:g}.")
        return int(count)

    def __str__(self) -> str:
        width = "unlimited" if self.limit == math.inf else f"{self.limit:,.10g}"
        return f"{width} xs {self.retention:,.10g}"

    @property
    def top(self) -> float:
        """The loss that uses up the layer."""
        return self.retention + self.limit

    @property
    def cover(self) -> float:
        """The most that a year can cede."""
        return math.inf if self.reinstatements is None else (self.reinstatements + 1) * self.limit

    @property
    def reinstated(self) -> float:
        """The most that a year can have reinstated against a premium."""
        return self.reinstatements * self.limit if self.reinstatements else 0.0

    @property
    def pays_to_reinstate(self) -> bool:
        """Whether reinstatements bring in any premium."""
        return bool(self.reinstatements and self.reinstatement_rate)

    @property
    def is_plain(self) -> bool:
        """Whether the year's cost is just the sum of what the layer takes from each loss."""
        return not self.aggregate_deductible and self.cover == math.inf

    @property
    def conditions(self) -> str:
        """The terms for the year and for expenses in words, or "" if there are none."""
        deductible, count = self.aggregate_deductible, self.reinstatements
        parts = [f"an aggregate deductible of {deductible:,.10g}"] if deductible else []
        if count is not None:
            price = f" at {100 * self.reinstatement_rate:g}%" if count else ""
            noun = "reinstatement" if count == 1 else "reinstatements"
            is_free = count and not self.reinstatement_rate
            number = "unlimited" if count == math.inf else count or "no"
            parts.append(f"{number} free {noun}" if is_free else f"{number} {noun}{price}")
        expenses = self.expenses and f"expenses {self.expenses.replace('-', ' ')}"
        return ", and ".join(filter(None, [" and ".join(parts), expenses]))

    def in_layer(self, paid: Floats, expenses: Floats) -> Floats:
        """Return what the layer takes from claims with these payments and expenses."""
        loss = paid + expenses if self.expenses == "included" else paid
        taken = np.clip(loss - self.retention, 0, self.limit)
        if self.expenses != "pro-rata":
            return taken
        return taken + expenses * (np.minimum(taken, 1e150) / np.clip(paid, 1e-300, 1e150))

    def ceded(self, in_layer: Floats) -> Floats:
        """Return what a year cedes, given its sum in the layer."""
        return np.clip(in_layer - self.aggregate_deductible, 0, self.cover)

    def kept(self, in_layer: Floats) -> Floats:
        """Return what a year keeps of its sum in the layer."""
        if self.cover == math.inf:
            return np.minimum(in_layer, self.aggregate_deductible)
        return in_layer - self.ceded(in_layer)


def gaps_between(layers: Sequence[Terms]) -> list[Terms]:
    """Return the layers that are left below, between and above these, which rise."""
    starts = [0.0, *(terms.top for terms in layers)]
    ends = [*(terms.retention for terms in layers), math.inf]
    return [
        Terms(start, end - start, expenses=layers[0].expenses)
        for start, end in zip(starts, ends, strict=True)
        if end > start * (1 + 2e-9) + 1 / _LARGEST
    ]


def outside_layers(layers: Sequence[Terms], paid: Floats, expenses: Floats) -> Floats:
    """Return what these layers leave of each claim."""
    # Pro rata, the expenses of a claim without a payment fall in no layer.
    unshared = expenses * (paid == 0) if layers[0].expenses == "pro-rata" else np.zeros(paid.shape)
    return sum((gap.in_layer(paid, expenses) for gap in gaps_between(layers)), unshared)


def with_stated_rate(terms: Mapping[str, Any]) -> dict[str, Any]:
    """Return a treaty's keywords, with unlimited reinstatements if only their rate is given."""
    rate = terms.get("reinstatement_rate")
    is_stated = isinstance(rate, int | float) and rate and not isinstance(rate, _Unstated)
    return ({"reinstatements": math.inf} if is_stated else {}) | dict(terms)


Layers = str | Iterable[Sequence[float] | Mapping[str, Any]]


def _number(digits: str, multiple: str | None) -> float:
    """Return an amount that is written with any thousands separators, and k, m or bn."""
    if "," in digits and not _THOUSANDS.fullmatch(digits):
        raise InputError(f"Cannot read the amount {digits[:30]!r}. Write decimals with a point.")
    return float(digits.replace(",", "")) * _MULTIPLES[(multiple or "").lower()]


def amount_in(text: str) -> float:
    """Return the number in a text such as "2.5m", "60,000" or "-3"."""
    if not (match := re.fullmatch(rf"(-?){_AMOUNT}", text, re.IGNORECASE)):
        raise InputError(f"Cannot read the amount {text[:30]!r}.")
    return _number(match[2], match[3]) * (-1 if match[1] else 1)


def _written(text: str) -> list[tuple[float, float]]:
    """Return the retention and limit of each layer in a text such as "20 xs 10; 50 xs 30"."""
    layers = []
    for part in filter(None, map(str.strip, re.split(r";|,\s", text))):
        if not (match := _LAYER.fullmatch(part)):
            raise InputError(
                f"Cannot read the layer {part[:40]!r}. Write each as its limit, xs and its "
                "retention, with semicolons between: 20 xs 10; 50 xs 30."
            )
        limit = _number(match[1], match[2]) if match[1] else math.inf
        layers.append((_number(match[3], match[4]), limit))
    return layers


def tower_terms(layers: Layers, **shared: Any) -> tuple[Terms, ...]:
    """Return each layer's terms, from the lowest up. A layer's own terms outrank `shared` ones.

    Shared reinstatements are for the layers that have a limit, if any has.
    """
    found = []
    layers = _written(layers) if isinstance(layers, str) else list(layers)
    for layer in layers:
        try:
            own = layer
            if not isinstance(own, Mapping):
                own = dict(zip(("retention", "limit"), own, strict=True))
            terms = dict(shared)
            if own["limit"] == math.inf and len(layers) > 1:
                terms = {name: x for name, x in terms.items() if "reinstatement" not in name}
            terms = with_stated_rate(terms | dict(own))
            retention, limit = terms.pop("retention"), terms.pop("limit")
            found.append(Terms(retention, limit, **terms))
        except InputError:
            raise
        except (TypeError, ValueError, KeyError) as error:
            raise InputError(
                "Give each layer as (retention, limit), or as a dict of the arguments of treaty(); "
                f"got {str(layer)[:60]}."
            ) from error
    if not 1 <= len(found) <= _MOST_LAYERS:
        raise InputError(f"A tower has from 1 to {_MOST_LAYERS} layers; got {len(found)}.")
    if len({terms.expenses for terms in found}) > 1:
        raise InputError("The layers of a tower must treat expenses alike. Give expenses once.")
    found.sort(key=lambda terms: terms.retention)
    for lower, upper in pairwise(found):
        if upper.retention < lower.top * (1 - 1e-12):
            raise InputError(
                f"The layers {lower} and {upper} overlap, so some losses would be ceded twice. "
                "Start each layer where the one below it ends, or higher."
            )
    return tuple(found)


def limits_text(given: Any) -> str:
    """Return a checked choice of policy limits as text: "own", "none" or "1e+06:0.9 5e+06:0.1"."""
    if hasattr(given, "items"):
        try:
            given = " ".join(f"{float(x):.15g}:{float(share):.15g}" for x, share in given.items())
        except (TypeError, ValueError):
            given = str(dict(given))
    elif isinstance(given, int | float):
        given = f"{given:.15g}"
    text = str(given).strip()
    if text.lower() in ("own", "none"):
        return text.lower()
    limit_shares(text)
    return text


def limit_shares(text: str) -> list[tuple[float, float]]:
    """Return each limit and its share, from a text such as "1m:0.9 5m:0.1", or one limit alone."""
    text, at, pairs = (text if ":" in text or "=" in text else f"{text}:1").strip(" ,;"), 0, []
    while at < len(text):
        if not (pair := _SHARE.match(text, at)):
            raise InputError(
                f"policy_limits cannot be read at {text[at : at + 20].removesuffix(':1')!r}. Write "
                'each limit with its share of the claims, as in 1m:0.9 5m:0.1, or give "none".'
            )
        limit, share = _number(pair[2], pair[3]) if pair[2] else math.inf, float(pair[4])
        if pair[1] or not (0 < limit < _LARGEST or not pair[2]):
            raise InputError(
                f"policy_limits has the limit {pair[1]}{limit:g}. Give an amount above 0, or inf."
            )
        if not 0 <= share < _LARGEST:
            raise InputError(
                f"policy_limits has the share {share:g} for {limit:,.10g}. A share cannot be "
                "negative: give the part of the claims that have this limit, such as 0.1."
            )
        pairs.append((limit, share))
        at = pair.end()
    total, are_counts = sum(x for _, x in pairs), all(x % 1 == 0 for _, x in pairs)
    if not total or not (are_counts or min(abs(total - 1), abs(total / 100 - 1)) < 0.015):
        raise InputError(
            f"The shares in policy_limits add up to {total:g}. Make them add up to 1 or to 100%, "
            "with inf for the policies that have no limit, or give numbers of claims."
        )
    return sorted((limit, share / total) for limit, share in pairs if share)


def limits_in_words(text: str) -> str:
    """Return a choice of policy limits for reading."""
    if text in ("own", "none"):
        return "the record's own" if text == "own" else text
    pairs = [("unlimited" if x == math.inf else f"{x:,.10g}", p) for x, p in limit_shares(text)]
    if len(pairs) > 6:
        return f"{len(pairs):,} from {pairs[0][0]} to {pairs[-1][0]}"
    return ", ".join(f"{x} ({100 * p:.3g}%)" if p < 1 else x for x, p in pairs)
