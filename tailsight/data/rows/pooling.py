"""Rows of several currencies, samples, units or types, which are pooled."""

import re

import numpy as np

from estimators.arrays import Integers
from estimators.cautions import Caution
from tailsight.data.errors import listed, shown
from tailsight.data.hints import Hint
from tailsight.data.rows.selected import SelectedRows
from tailsight.data.tables import roles
from tailsight.data.words import vocabulary

_CURRENCY = vocabulary("currency ccy curr cur devise wahrung waehrung moneda moeda valuta divisa")
_CONVERTED = roles.CURRENCIES | vocabulary("converted base reporting euro euros dollars")
_SAMPLE = re.compile(r"sample(id|no|type|index)|sidx|(simulation|realization|realisation|run)(id)?")
_UNIT = re.compile(r"units?(ofmeasure)?|einheit|unite|uom")
_TYPE = vocabulary("type typ tipo art kind category")
_OF_THE_AMOUNT = vocabulary("transaction trans txn record amount value entry movement measure ep")
_MOST_TYPES = 12
_UNLIKE = 10  # the ratio of two types' medians


def pooled(rows: SelectedRows, name: str) -> Caution | None:
    """Return a caution if this column tells unlike rows apart. Like types get a note."""
    what = _pooled_thing(rows, name)
    if what is None:
        return None
    labels = rows.table.labels(name)
    codes = labels.codes[rows.positions]
    counts = np.bincount(codes, minlength=len(labels.categories)) * (labels.categories != "")
    used = [at for at in np.argsort(-counts, kind="stable").tolist() if counts[at]]
    entries = [labels.categories[at] for at in used]
    if len({entry.casefold() for entry in entries}) < 2:
        return None
    found = f"Column {shown(name)} holds {len(used):,} {what}: {listed(entries, 4)}."
    if what == "types":
        if len(used) > _MOST_TYPES or not _are_unlike(rows, name, codes, used):
            rows.column.notes.append(Hint(f"{found} Their rows are pooled", "filter_column"))
            return None
        sentence = f"{found} Their rows are pooled, though they seem unlike. Keep one"
        return Caution("pooled", Hint(sentence, "filter_column"))
    if what == "samples" and len(used) == len(codes):  # each row is a specimen
        return None
    effect = {
        "samples": "Pooled, they count each event several times. Keep one",
        "units": "Their values were pooled as written. Convert them, or keep one",
        "currencies": "Their amounts were pooled as written. Convert them in the file, or keep "
        "one and have figures for that part alone",
    }[what]
    # Catastrophe models keep their means under negative sample numbers.
    kept = next((entry for entry in entries if not entry.startswith("-")), entries[0])
    if "".join(roles.words(name)) == "sampletype" and "2" in entries:
        kept = "2"
        effect = "Type 1 is the analytical mean, without the loss's spread. Keep the sampled type 2"
    fix = None if rows.recipe.filter_column else {"filter_column": name, "filter_value": kept}
    return Caution("pooled", Hint(f"{found} {effect}", "filter_column"), fix)


def _pooled_thing(rows: SelectedRows, name: str) -> str | None:
    letters, cells = "".join(roles.words(name)), rows.table.samples[name]
    is_text = name not in rows.table.numeric_columns
    coded = any(cells) and all(cell.lower() in roles.CURRENCIES for cell in cells if cell)
    if is_text and (coded or roles.mentions(name, _CURRENCY)):
        converted = roles.mentions(f"{rows.column.column} {rows.column.unit}", _CONVERTED)
        return None if converted else "currencies"
    if _SAMPLE.fullmatch(letters) and rows.is_money:
        return "samples"
    if is_text and _UNIT.fullmatch(letters) and not rows.is_money:
        return "units"
    return "types" if roles.mentions(name, _TYPE) else None


def _are_unlike(rows: SelectedRows, name: str, codes: Integers, used: list[int]) -> bool:
    """Whether the types are kinds of amount, such as payments and reserves, or far apart."""
    if roles.mentions(name, _OF_THE_AMOUNT):
        return True
    values = rows.values
    groups = [values[codes == code] for code in used]
    medians = [np.median(group) for group in groups if len(group) >= len(values) / 10]
    if len(medians) < 2 or 0 in medians:
        return False
    opposite = min(medians) < 0 < max(medians)
    return bool(opposite or max(np.abs(medians)) > _UNLIKE * min(np.abs(medians)))
