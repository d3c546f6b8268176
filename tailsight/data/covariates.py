"""Reading the columns that the tail may depend on, as numbers, classes or directions."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from estimators.arrays import Booleans, Floats, Integers
from estimators.covariates import (
    KINDS,
    MONTH,
    MOST_CLASSES,
    POINTS,
    VALUES_FOR_EACH,
    Covariate,
    class_key,
    time_of_year,
)
from estimators.errors import InputError
from estimators.sample import Dates
from tailsight.data.errors import counted, shown
from tailsight.data.hints import Hint
from tailsight.data.names import DIRECTION, mentions
from tailsight.data.parsing.numbers import is_missing

_EDGE = 0.03  # of the circle, within which a column with no telling name must reach both its ends
_ROWS_TO_COMPARE = 5000


def as_entry(name: str) -> str:
    """Return a column's name without commas, which part the entries of links and flags."""
    return " ".join(name.replace(",", " ").split())


def name_and_kind(entry: str) -> tuple[str, str]:
    """Split an entry such as "zone:class". The kind is "" if it is left to the column."""
    name, _, kind = entry.rpartition(":")
    return (name.strip(), kind.strip()) if name and kind.strip() in KINDS else (entry, "")


def of_labels(name: str, labels: pd.Categorical, kind: str = "") -> Covariate:
    """Return text as classes, or as directions if it names points of the compass."""
    codes, used = np.unique(labels.codes, return_inverse=True)[::-1]
    texts = ["" if at < 0 else str(labels.categories[at]).strip() for at in used.tolist()]
    first: dict[str, str] = {}
    for text in texts:
        if text and (text.upper() in POINTS or not is_missing(text) or text.lower() == "none"):
            first.setdefault(class_key(text), text)
    if kind != "class" and len(first) > 3 and {key.upper() for key in first} <= {*POINTS}:
        bearing = Covariate(name, np.empty(0), period=360)
        known = [text if class_key(text) in first else "" for text in texts]
        return replace(bearing, values=bearing.coded(known)[codes])
    if kind in ("number", "direction"):
        raise InputError(f"Covariate {shown(name)} holds text, and cannot be a {kind}.")
    classes = sorted(first.values(), key=lambda text: (len(text) * text.isdigit(), text.lower()))
    places = {class_key(text): at for at, text in enumerate(classes)}
    values = np.array([places.get(class_key(text), np.nan) for text in texts], dtype=float)
    return Covariate(name, values[codes], tuple(classes))


def of_numbers(name: str, numbers: Floats, kind: str, unit: str, about: str = "") -> Covariate:
    """Return numbers as they are, or as directions if their name or their range says so."""
    known = numbers[~np.isnan(numbers)]
    if kind == "number" or not known.size:
        return Covariate(name, numbers, unit=unit)
    low, high = known.min(), known.max()
    is_named = kind == "direction" or mentions(f"{name} {about}", DIRECTION)
    period = math.tau if np.abs(known).max() <= 6.3 and (known % 1).any() else 360
    start = 0 if low >= 0 else -period / 2
    gaps = np.array([low - start, start + period - high]) / period
    spans_circle = known.size >= 100 and bool(((gaps > -1e-3) & (gaps < _EDGE)).all())
    on_circle = np.abs(numbers) <= max(period, 6.3)  # 999 stands for a wind that varies
    if spans_circle or (is_named and on_circle.sum() > known.size / 2):
        unit = "degrees" if period == 360 else "radians"
        return Covariate(name, np.where(on_circle, numbers, np.nan), period=period, unit=unit)
    return Covariate(name, numbers, unit=unit)


def of_dates(dates: Dates | None, has_months: bool) -> Covariate:
    """Return the time of year, or say that the dates do not give it."""
    if dates is None or not has_months:
        raise InputError(f"The covariate {MONTH!r} needs dates with months, or such a column.")
    return time_of_year(dates)


def of_frame(columns: Any, count: int) -> tuple[Covariate, ...]:
    """Return the covariates in a DataFrame, or in a mapping from names to arrays."""
    found = []
    for entry, column in columns.items():
        name, kind = name_and_kind(str(entry))
        if np.shape(column) != (count,):
            raise InputError(f"There are {count:,} values. Give covariate {shown(name)} as many.")
        series = pd.Series(column).infer_objects()
        if series.dtype.kind in "fiu" and kind != "class":
            numbers = series.to_numpy(float, na_value=np.nan)
            found.append(of_numbers(name, np.where(np.isinf(numbers), np.nan, numbers), kind, ""))
        else:
            found.append(of_labels(name, pd.Categorical(series.to_numpy(object)), kind))
    return tuple(found)


def kept(
    covariates: Sequence[Covariate], rows: Booleans | Integers, notes: list[str]
) -> tuple[Covariate, ...]:
    """Return the covariates in the rows that are analysed, or say why they cannot be used."""
    found = tuple(_with_classes_in_use(one.take(rows)) for one in covariates)
    for one in found:
        _check(one)
        what = {"class": f"{len(one.classes)} classes", "number": "numbers"}.get(one.kind)
        missing = one.values.size - one.known.size
        lacking = f" It is missing in {counted(missing, 'row')}, all kept." if missing else ""
        if one.period != 12:
            what = what or f"directions in {one.unit or 'degrees'}"
            notes.append(f"Covariate {shown(one.name)} was read as {what}.{lacking}")
    for one, other in combinations(found, 2):
        if _say_the_same(one, other):
            raise _unusable(other, f"says the same as {shown(one.name)}")
    if found and (count := found[0].values.size) < (needed := VALUES_FOR_EACH * (len(found) + 1)):
        sentence = (
            f"{counted(count, 'value')} cannot tell the effects of "
            f"{counted(len(found), 'covariate')}, which need {needed}. Name fewer"
        )
        raise InputError(Hint(sentence, "covariates"))
    return found


def _with_classes_in_use(one: Covariate) -> Covariate:
    if not one.classes:
        return one
    used = np.unique(one.known).astype(int)
    values = np.where(np.isnan(one.values), np.nan, np.searchsorted(used, one.values))
    return replace(one, values=values, classes=tuple(one.classes[at] for at in used))


def _unusable(one: Covariate, why: str, remedy: str = "Leave it out") -> InputError:
    return InputError(Hint(f"Covariate {shown(one.name)} {why}. {remedy}", "covariates"))


def _check(one: Covariate) -> None:
    if not one.known.size:
        raise _unusable(one, "is missing in every row")
    if one.known.min() == one.known.max():
        raise _unusable(one, "is constant, so the tail cannot be seen to depend on it")
    if len(one.classes) > one.known.size / 3:
        why = f"has {len(one.classes):,} classes in {one.known.size:,} rows, as an identifier does"
        raise _unusable(one, why)
    if len(one.classes) > MOST_CLASSES:
        why = f"has {len(one.classes):,} classes, and the limit is {MOST_CLASSES}"
        raise _unusable(one, why, "Group them")


def _say_the_same(one: Covariate, other: Covariate) -> bool:
    """Tell whether each fixes the other, as a copy does in another unit or under other names."""
    pairs = np.column_stack([one.values, other.values])
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    pairs = np.unique(pairs[:: len(pairs) // _ROWS_TO_COMPARE + 1], axis=0)
    if len(pairs) < 2 or any(np.unique(column).size < len(pairs) for column in pairs.T):
        return False
    if one.classes or other.classes:
        return True
    steps = np.diff(pairs[:, 1])
    return bool((steps > 0).all() or (steps < 0).all())
