"""Columns of quality flags, and what they say of each value."""

import re

import numpy as np

from estimators.arrays import Booleans
from tailsight.data.tables.agencies import Verdict, look_up
from tailsight.data.tables.columns import Columns
from tailsight.data.tables.roles import whole_numbers, without_unit
from tailsight.data.words import plain

# A column of one of these names holds the flags of the values before it.
_FOR_ANY = re.compile(
    r"(?:data|value)?(?:quality|qualite|qualitae?t|qualidade|calidad|kvalitet|kwaliteit|qual|qc|qa"
    r"|q?flags?|qualifiers?|qualification|grade|suspect|peakcd)(?:code|flag|control)?"
)
# These only beside the name of the values, as in Q_RR: a claim's "status" is no quality.
_AFFIX = re.compile(rf"{_FOR_ANY.pattern}|q|qf|cd|status|symbol|attributes|qcagg|qartod.*")
_DAYS_ADDED_UP = re.compile(r"periodoverwhich.*measured|daysofaccumulation.*")
_MEANINGS: dict[Verdict, re.Pattern[str]] = {
    "unrepresentative": re.compile(r"dam ?failure|opportunistic"),
    "daily mean": re.compile(r"^maxdailymean$|maximum daily (average|mean)"),
    "second peak": re.compile(r"^(notmaxgh|ghnotasscpkq)$"),
    "maybe regulated": re.compile(r"unknown.*regulat|regulat.*unknown|unknown degree"),
    "regulated": re.compile(r"(?<!un)regulat|urbani[sz]|^urban$"),
    "at least": re.compile(r"^greater ?than$|greater than (indicated|stated|reported)"),
    "at most": re.compile(r"^less ?than$|less than (indicated|stated|reported)"),
    "suspect": re.compile(
        r"suspect|suspici|doubt|dubious|question|fail|invalid|erron|reject|\bbad\b|wrong|unreliab"
        r"|improbab|implausib|douteu|duvidos|dudos|sospe|verdacht|zweifel|fehlerhaft|twijfel"
        r"|\bfault|nonfunctional|outside (the )?valid"
    ),
    "missing": re.compile(r"missing|manquant|fehlend|ontbre|faltante"),
    "accumulated": re.compile(r"ac+umula"),
    "historic": re.compile(r"historic(al)? (peak|flood)|^historic(al)?$"),
}
_NEGATED = re.compile(r"\b(no|not|non|never)\b|did ?n")
# The scale of QARTOD, OceanSITES and Argo, on which 1 is good.
_OCEAN_SCALE: dict[str, Verdict] = {"3": "suspect", "4": "suspect", "9": "missing"}
_GHCN_ATTRIBUTES = re.compile(r"\w?,\w,\w?(,\d*)?")


def flag_columns(table: Columns, column: str, *, is_wide: bool) -> list[str]:
    """Those about this column. In a wide table they bear its day or month too."""
    own, position = _squashed(column, is_wide).removesuffix("va"), table.columns.index(column)
    attached = [name for name in table.declared_flags.get(column, ()) if name in table.columns]
    general: dict[str, int] = {}
    for at, other in enumerate(table.columns):
        if other == column or other in attached or (is_wide and _period(other) != _period(column)):
            continue
        name = _squashed(other, is_wide)
        rests = {name.removeprefix(own), name.removesuffix(own)} - {name}
        if any(map(_AFFIX.fullmatch, rests)):
            attached.append(other)
        elif general.get(name, -1) < position and (  # the first after the values
            _FOR_ANY.fullmatch(name) or _DAYS_ADDED_UP.fullmatch(name)
        ):
            general[name] = at
    return attached + [table.columns[at] for at in general.values()]


def verdicts(table: Columns, flags: str) -> dict[Verdict, Booleans]:
    """The rows under each verdict that occurs in this column of flags."""
    labels = table.labels(flags)
    known = _known_codes(table, flags)
    by_label = [_verdicts_of(label, flags, known) for label in labels.categories]
    return {
        verdict: np.array([verdict in found for found in by_label])[labels.codes]
        for verdict in sorted(set().union(*by_label))
    }


def _period(name: str) -> list[int]:
    return [int(digits[:9]) for digits in re.findall("[0-9]+", without_unit(name))[-1:]]


def _squashed(name: str, without_digits: bool = False) -> str:
    return re.sub(r"[\W_\d]" if without_digits else r"[\W_]", "", plain(without_unit(name)))


def _known_codes(table: Columns, flags: str) -> dict[str, Verdict | None]:
    """By the file's legend, or else by its agency's convention."""
    last_word = re.findall(r"[A-Z]?[a-z]{3,}|$", flags)[-2:][0]
    titles = (flags, last_word if _AFFIX.fullmatch(last_word.lower()) else "")
    explained = table.legend.code_meanings(*titles)
    known: dict[str, Verdict | None] = dict(look_up(table.legend.agency.flags, flags) or {})
    codes = whole_numbers(table.samples[flags]) or [0]
    ocean = re.search(r"qc|qartod", flags, re.IGNORECASE) and codes.count(1) > len(codes) / 2
    if ocean and not known and not explained and set(codes) <= {0, 1, 2, 3, 4, 5, 8, 9}:
        return dict(_OCEAN_SCALE)
    return known | {code: _meaning(text) or known.get(code) for code, text in explained.items()}


def _meaning(text: str) -> Verdict | None:
    text = plain(text).strip(" '\"")
    if _NEGATED.search(text):
        return "suspect" if re.search("not (recommended|valid|reliable)", text) else None
    return next((verdict for verdict, words in _MEANINGS.items() if words.search(text)), None)


def _verdicts_of(label: str, flags: str, known: dict[str, Verdict | None]) -> set[Verdict]:
    name = _squashed(flags)
    if _DAYS_ADDED_UP.fullmatch(name):
        return {"accumulated"} if (whole_numbers([label]) or [1])[0] > 1 else set()
    if name.endswith("attributes") and not known:  # GHCN's second entry is the check that failed
        return {"suspect"} if _GHCN_ATTRIBUTES.fullmatch(label) else set()
    if name.endswith("suspect") and label.lower() in ("1", "true", "yes", "y"):
        return {"suspect"}
    label = label.removesuffix(".0")
    # The codes of a peak may run together, as in 27.
    codes = re.findall(r"B[dm]|\w", label) if name == "peakcd" else re.split(r"[,:;\s]+", label)
    found = [*map(known.get, codes), *map(_meaning, label.split(","))]
    return {verdict for verdict in found if verdict}
