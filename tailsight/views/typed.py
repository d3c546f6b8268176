"""From what a visitor typed to a checked view, and errors in the words of the page."""

import functools
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from estimators.errors import InputError
from tailsight.data.errors import shown
from tailsight.data.parsing.numbers import GAPS, spelling_of
from tailsight.data.parsing.texts import shape_of
from tailsight.figures.wording import number
from tailsight.views.resets import IN_DATA_UNIT, MIRRORED
from tailsight.views.settings import CurvesView

View = TypeVar("View", bound=CurvesView)
Labels = Mapping[str, str]
"""The label of each field's control."""

_POWER_OF_TEN = re.compile("×10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_CURRENCY = re.compile(r"|[A-Z]{0,3}[$€£¥₹]|[A-Z]{3}")
# Nobody writes sixty as 60.000, and half of Europe writes sixty thousand so.
_LIKE_THOUSANDS = re.compile(r"(?<![\d.,])([1-9]\d{0,2})\.(\d\d0)(?![\d.,e])")
_KEYWORD = re.compile(
    r"""(?<!\w)'[^']*'|\b(?P<name>[a-z][a-z0-9_]*)\b(?P<equals>=(?:"(?P<value>\w+)"|(?P<digits>\d+))?)?"""
)
_RULES = {
    "greater_than": "It must be above {gt}",
    "greater_than_equal": "It must be at least {ge}",
    "less_than": "It must be below {lt}",
    "less_than_equal": "It must be at most {le}",
    "too_long": "It takes at most {max_length} entries",
    "string_too_long": "It takes at most {max_length} characters",
    "int_from_float": "It must be a whole number",
    **dict.fromkeys(
        ("int_parsing", "int_type", "float_parsing", "float_type", "finite_number"),
        "It must be a number, with no unit, such as 0.25, 60,000 or 40m",
    ),
}


@dataclass(frozen=True)
class Doubt:
    """What is wrong or unclear about a setting, and the changes that would settle it."""

    message: str
    remedies: dict[str, dict[str, Any]]
    """Each change, by the label of its button."""


class SettingError(InputError):
    """One setting cannot have the value that it was given, or has two readings."""

    def __init__(self, message: str, remedies: dict[str, dict[str, Any]]) -> None:
        super().__init__(message)
        self.doubt = Doubt(message, remedies)


def readings(text: str) -> list[float]:
    """Return the numbers that a box's text may mean, the likeliest first.

    They are spelt as in files. Where a mark may be either, the page's own use comes first.
    """
    text = _POWER_OF_TEN.sub(lambda power: f"e{power[1].translate(_RAISED)}", text.strip())
    spelling = spelling_of(shape_of(text)) if text.isprintable() or " " in text else None
    if spelling is None or spelling.at_least or spelling.at_most or spelling.footnote:
        return []
    if spelling.unit != "%" and not _CURRENCY.fullmatch(spelling.unit):
        return []  # it may not be the data's unit
    digits, _, exponent = re.sub("[dDE]", "e", text[spelling.start : spelling.end]).partition("e")
    marks = spelling.marks
    if spelling.ambiguous and digits.startswith("0"):
        marks = "," if "," in digits else "."
    power = int(exponent or 0) + spelling.power - 2 * (spelling.unit == "%")
    found = []
    for mark in marks:
        grouping = GAPS + ("," if mark == "." else ".")
        bare = "".join(c for c in digits if c not in grouping).replace(",", ".")
        found.append(float(f"{'-' * spelling.negative}{bare}e{power}"))
    if spelling.multiple == "m" and not spelling.unit:  # or metres
        found.append(found[0] / 1e6)
    return list(dict.fromkeys(found))


def _holds_numbers(annotation: Any) -> bool:
    return annotation in (int, float) or any(map(_holds_numbers, get_args(annotation)))


@functools.cache
def _numeric_fields(kind: type[CurvesView]) -> frozenset[str]:
    return frozenset(n for n, one in kind.model_fields.items() if _holds_numbers(one.annotation))


@dataclass(frozen=True)
class _Entry:
    """The text of one box, or of one tag among a box's several."""

    view: Mapping[str, Any]
    field: str
    text: str
    position: int | None

    def set_to(self, value: float) -> dict[str, Any]:
        """Return the change that gives this entry a number, which is in the data's own sign."""
        if self.field in MIRRORED and self.view.get("lower_tail"):
            value = 0.0 - value
        if self.position is None:
            return {self.field: value}
        entries = list(self.view[self.field])
        entries[self.position] = value
        return {self.field: entries}

    def choices(self, values: list[float]) -> dict[str, dict[str, Any]]:
        return {f"It is {number(value, 15)}": self.set_to(value) for value in values}


def _entries(kind: type[CurvesView], view: Mapping[str, Any]) -> Iterator[_Entry]:
    for field in filter(_numeric_fields(kind).__contains__, view):
        if isinstance(given := view[field], str):
            yield _Entry(view, field, given, None)
        elif isinstance(given, list):
            texts = ((at, one) for at, one in enumerate(given) if isinstance(one, str))
            yield from (_Entry(view, field, text, at) for at, text in texts)


def _with_numbers(kind: type[CurvesView], given: Mapping[str, Any], labels: Labels) -> Any:
    """Return the view with a number for each text that spells one. Raises where that is unclear."""
    view = dict(given)
    for entry in _entries(kind, given):
        found = readings(entry.text)
        if found[1:] and (_LIKE_THOUSANDS.search(entry.text) or given.get("decimal") == ","):
            raise _which_reading(entry.field, entry.text, labels, entry.choices(found))
        if found:
            view |= _Entry(view, entry.field, entry.text, entry.position).set_to(found[0])
    # Texts with amounts in them, such as the layers of a tower.
    for field in (set(IN_DATA_UNIT) - _numeric_fields(kind)) & kind.model_fields.keys():
        text = given.get(field)
        if isinstance(text, str) and (match := _LIKE_THOUSANDS.search(text)):
            small = _LIKE_THOUSANDS.sub(lambda one: f"{float(one[0]):g}", text)
            large = _LIKE_THOUSANDS.sub(r"\1\2", text)
            choices = {f"It is {one[:60]}": {field: one} for one in (small, large)}
            raise _which_reading(field, match[0], labels, choices)
    return view


def _which_reading(field: str, text: str, labels: Labels, choices: Any) -> SettingError:
    label = labels.get(field, field)
    return SettingError(f"{label}: {shown(text)} can be read in two ways. Which is it?", choices)


def doubts(
    kind: type[CurvesView], given: Mapping[str, Any], labels: Labels, unit: str
) -> Iterator[Doubt]:
    """Yield how amounts such as 12.345 were read, or 40m where the data are in metres."""
    for entry in _entries(kind, given):
        is_unclear = unit == "m" if entry.text.endswith("m") else "," not in entry.text
        if entry.field in IN_DATA_UNIT and is_unclear and (found := readings(entry.text))[1:]:
            how = "as millions" if entry.text.endswith("m") else "with a decimal point"
            message = f"{labels.get(entry.field, entry.field)}: {shown(entry.text)} was read {how}."
            yield Doubt(message, entry.choices(found[1:]))


def checked(
    kind: type[View], given: Mapping[str, Any], labels: Labels, panes: Collection[str] = ()
) -> View:
    """Return a view from untrusted input, or raise an error that names the box and its remedy."""
    try:
        return kind.model_validate(_with_numbers(kind, given, labels), context=panes)
    except ValidationError as error:
        problem = error.errors()[0]
    said = problem["msg"].removeprefix("Value error, ")[:300].rstrip(".")
    if not problem["loc"]:
        named = [word for word in re.findall(r"\w+", said) if word in labels]
        said = re.sub(r"\w+", lambda word: _quoted(labels, word[0]), said)
        resets = {f"Reset {labels[name]}": {name: _default(kind, name)} for name in named}
        raise SettingError(f"These settings conflict: {said}.", resets)

    field, *inner = problem["loc"]
    field = str(field)[:40]
    bounds = {
        k: number(x, 7) for k, x in problem.get("ctx", {}).items() if isinstance(x, int | float)
    }
    rule = _RULES.get(problem["type"], "Choose another value").format(**bounds)
    if problem["type"] == "value_error":
        rule = said[:1].upper() + said[1:]
    typed, verb = given.get(field, problem["input"]), "be"
    remedies = {"Reset it": {field: _default(kind, field)}} if field in kind.model_fields else {}
    if isinstance(typed, list) and inner and isinstance(at := inner[0], int):
        remedies = {"Remove it": {field: typed[:at] + typed[at + 1 :]}}
        typed, verb = typed[at], "include"
    elif isinstance(typed, list) and problem["type"] == "too_long":
        most = problem["ctx"]["max_length"]
        remedies = {f"Keep the first {most}": {field: typed[:most]}}
    value = shown(str(typed)) if not isinstance(typed, int | float) else f"{typed:.15g}"
    raise SettingError(f"{labels.get(field, field)} cannot {verb} {value}. {rule}.", remedies)


def _default(kind: type[CurvesView], field: str) -> Any:
    return kind.model_fields[field].default


def _quoted(labels: Labels, word: str) -> str:
    return f"“{labels[word]}”" if word in labels else word


def with_labels(message: str, labels: Labels) -> str:
    """Return one of the library's messages with the controls' labels in place of its keywords.

    A keyword that is also a plain word counts only where the message is about it. What the message
    quotes from a file stays as it is.
    """

    def relabelled(match: re.Match[str]) -> str:
        name, before = match["name"], message[: match.start()]
        if before.endswith("“") and message[match.end() :].startswith("”"):
            return labels.get(name, match[0])
        is_subject = not before or before.endswith((". ", ": "))
        is_object = name != "a" and re.search(r"\b([Ss]et|Give|Leave out) $", before)
        if name not in labels or not ("_" in name or match["equals"] or is_subject or is_object):
            return match[0]
        if (
            before.endswith(": ")
            and "_" not in name
            and not message[match.end() :].startswith(" must")
        ):
            return match[0]
        value = match["value"] or match["digits"]
        return _quoted(labels, name) + (f" = {value}" if value else "")

    return _KEYWORD.sub(relabelled, message)
