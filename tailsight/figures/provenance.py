"""The end of a report: the files' checksums, every setting, and the Python that gives it again."""

import hashlib
import math
import pprint
import textwrap
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from tailsight.api.analysis import AnswerSettings, MethodSettings
from tailsight.api.durations import DurationSettings
from tailsight.data import Data, Recipe
from tailsight.data.origin import Origin
from tailsight.figures.description import ReportInputs, TextTable
from tailsight.figures.questions import QUESTIONS, Questions
from tailsight.version import __version__

_LETTERS = 84  # in a line of code
_ALWAYS = {name: AnswerSettings.model_fields[name].default for name in ("seed", "level")}
_LABELS = {
    **{
        name: declared.title
        for model in (Recipe, MethodSettings, AnswerSettings, DurationSettings)
        for name, declared in model.model_fields.items()
    },
    **{name: question.label for name, question in QUESTIONS.items()},
    "annual_chance": "Levels by annual chance",
    "evidence_of": "Evidence for",
    "against_k": "Plots against k",
    "by": "Series told apart by",
    "pool": "Pooled",
}


class _Code(str):
    """Python that prints as itself."""

    def __repr__(self) -> str:
        return str(self)


def _plain(value: Any) -> Any:
    """Return the value in Python's own types, whose repr needs no import."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and math.isinf(value):
        return _Code(f"float('{value}')")
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if hasattr(value, "items"):
        return {_plain(key): _plain(item) for key, item in value.items()}
    return value


def _literal(value: Any, room: int) -> str:
    """Return Python for a value, in lines that fit."""
    if is_dataclass(value):  # a spec
        known = {one.name: getattr(value, one.name) for one in fields(value) if one.compare}
        return _call(f"ts.{type(value).__name__}", "", known)
    if isinstance(value, str):
        pieces = textwrap.wrap(
            value, room, expand_tabs=False, replace_whitespace=False, drop_whitespace=False
        )
        return "\n".join(map(repr, pieces or [""]))
    return pprint.pformat(_plain(value), width=room, compact=True, sort_dicts=False)


def _call(function: str, first: str, keywords: Mapping[str, Any]) -> str:
    """Return a call, on one line if it fits."""
    parts = [f"{name}={_literal(x, _LETTERS - 12 - len(name))}" for name, x in keywords.items()]
    parts = [first, *parts] if first else parts
    line = f"{function}({', '.join(parts)})"
    if len(line) <= _LETTERS and "\n" not in line:
        return line
    inner = "".join(f"\n{part}," for part in parts).replace("\n", "\n    ")
    return f"{function}({inner}\n)"


def _in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(_in_words, value))
    if isinstance(value, float):
        return f"{value:,.15g}".replace("-", "−")
    if isinstance(value, _Code):
        return "unlimited"
    return "see the code" if is_dataclass(value) else str(value) or "none"


def _changed(recipe: Recipe, usual: Recipe) -> dict[str, Any]:
    return {name: value for name, value in recipe if value != getattr(usual, name)}


def _reading(result: str, reader: str, origin: Origin, **keywords: Any) -> str:
    given = _changed(origin.recipe, origin.usual) | dict(origin.keywords) | keywords
    return _call(f"{result} = ts.{reader}", origin.source, given)


def _data_line(origin: Origin) -> str:
    if origin.series is None:
        return _reading("data", origin.reader, origin)
    return f"{_reading('answers', 'analyse_many', origin)}\ndata = answers[{origin.series!r}].data"


def _provenance(
    origin: Origin, lines: list[str], keywords: Mapping[str, Any], remark: str = ""
) -> ReportInputs:
    given = _changed(origin.recipe, Recipe()) | dict(origin.keywords) | dict(keywords)
    given |= {name: usual for name, usual in _ALWAYS.items() if name not in given}
    rows = tuple(
        (_LABELS.get(name) or name.replace("_", " ").capitalize(), _in_words(_plain(value)), name)
        for name, value in given.items()
    )
    files = [f"{file.name or 'The file'} has the SHA-256 {file.sha256}" for file in origin.files]
    return ReportInputs(
        settings=TextTable(
            "settings",
            "Every setting",
            ("", "Set to", "Keyword"),
            rows,
            "All others are at their defaults.",
        ),
        sentences=(
            *(files or [remark or "The data were given in memory, so no file has a checksum."]),
            f"This Python gives the same figures, with Tailsight {__version__}.",
        ),
        code="\n".join(["import tailsight as ts", "", *lines]),
    )


def asked_by(questions: Questions) -> dict[str, Any]:
    """Return the keywords that make these questions."""
    usual = Questions()
    asked = {one.name: getattr(questions, one.name) for one in fields(questions)}
    asked = {name: value for name, value in asked.items() if value != getattr(usual, name)}
    return asked | ({"period": periods} if (periods := asked.pop("periods", ())) else {})


def of_result(
    data: Data, name: str, function: str, keywords: Mapping[str, Any], asked: Mapping[str, Any]
) -> ReportInputs:
    """Return what the report of one series was made from.

    Args:
        data: the series.
        name: what the code calls the result.
        function: the library's, which gives the result from the data and the `keywords`.
        keywords: those that it was given.
        asked: the keywords of the result's `report`.
    """
    lines = [
        _data_line(data.origin),
        _call(f"{name} = ts.{function}", "data", keywords),
        _call(f"{name}.report", "'report.pdf'", asked),
    ]
    remark = (
        "The data were given in memory. The bytes of data.values have the SHA-256 "
        + hashlib.sha256(data.values.tobytes()).hexdigest()
    )
    return _provenance(data.origin, lines, {**keywords, **asked}, remark)


def of_durations(
    origin: Origin, keywords: Mapping[str, Any], asked: Mapping[str, Any]
) -> ReportInputs:
    """Return what a report of durations was made from."""
    # A table's other durations are not in its one series, so the call must read the source itself.
    if origin.reader != "from_values" and origin.series is None:
        lines = [_reading("curves", "durations", origin, **keywords)]
    else:
        lines = [_data_line(origin), _call("curves = ts.durations", "data", keywords)]
    lines.append(_call("curves.report", "'durations.pdf'", asked))
    return _provenance(origin, lines, {**keywords, **asked})


def of_comparison(origin: Origin, asked: Mapping[str, Any]) -> ReportInputs:
    """Return what a report of many series was made from."""
    reporting = _call("answers.report", "'report.pdf'", asked)
    return _provenance(origin, [_reading("answers", "analyse_many", origin), reporting], asked)
