"""JSON and JSON Lines. Each table in the tree is a sheet, named by its path."""

import html
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import shown
from tailsight.data.hints import Hint
from tailsight.data.parsing.decoding import decode, opening
from tailsight.data.parsing.grid import Frame, as_cell, find_name, rival_tables
from tailsight.data.parsing.splitting import is_datum
from tailsight.data.parsing.texts import Texts, spread_positions
from tailsight.data.recipe import Recipe
from tailsight.data.tables.measurements import rank_name

Columns = dict[str, list[Any]]

_START = re.compile(r'\s*(\[\s*)*\{\s*["}]|\s*\[\s*\[\s*["\d-]')
_NAME_KEYS = ("columns", "column_names", "fields", "header", "headers")
_MISSING_KEYS = ("noDataValue", "fill_value", "missing_value")
_QUANTITY_KEYS = ("variableName", "parameterName", "variable", "parameter", "name")
_UNIT_KEYS = ("unitCode", "unitName", "unit", "units")
_MOST_TABLES = 1000


def is_json(content: bytes) -> bool:
    return _START.match(opening(content)) is not None


def read_json(content: bytes, recipe: Recipe) -> Frame:
    text, notes = decode(content, recipe.encoding)
    limits.check_cell_count(text.count(b",") + text.count(b"[") + text.count(b"{"))
    finder = _Finder()
    finder.search(_parse(text.decode()), "", 0)
    tables = finder.tables()
    if not tables:
        raise InputError("The JSON holds no list of numbers or records. Check that it has data.")
    alike = [find_name(recipe.sheet, list(tables), "table")] if recipe.sheet else _likeliest(finder)
    path = alike[0]
    quantity, unit = finder.quantity(path)
    if len(tables) > len(alike) and not recipe.sheet:
        notes.append(Hint(f"Read {shown(path, 100)}, one of {len(tables)} tables", "sheet"))
    columns = tables[path]
    limits.check_value_count(_length(columns))
    limits.check_column_count(len(columns))
    codes = {spelling for code in finder.missing for spelling in (as_cell(code), f"{code:.0f}")}
    return Frame(
        list(columns),
        [
            Texts.of("" if cell in codes else cell for cell in map(_cell, values))
            for values in columns.values()
        ],
        units={"value": unit} | finder.units,
        descriptions={"value": quantity},
        cautions=rival_tables({table: finder.quantity(table)[0] for table in alike}),
        notes=notes,
        sheets=tuple(tables),
        sheet=path,
    )


def _likeliest(finder: "_Finder") -> list[str]:
    """Return the longest table and those like it, with the likeliest measurement first."""
    tables = finder.tables()
    paths = sorted(tables, key=lambda path: -_length(tables[path]))
    alike = [path for path in paths if tables[path].keys() == tables[paths[0]].keys()]
    return sorted(alike, key=lambda path: rank_name(finder.quantity(path)[0].partition(",")[0]))


def _parse(text: str) -> Any:
    """Return the parsed JSON. Several values in a row, as in JSON Lines, make a list."""
    decoder, gap = json.JSONDecoder(), re.compile(r"\s*")
    values, at = [], len(text) - len(text.lstrip())
    try:
        while at < len(text):
            value, at = decoder.raw_decode(text, at)
            values.append(value)
            at = spaces.end() if (spaces := gap.match(text, at)) else at
    except RecursionError:
        limits.check_nesting(limits.MAX_NESTING + 1)
    except ValueError as error:
        line = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"The JSON is damaged or cut off{line}. Download it again.") from error
    return values[0] if len(values) == 1 else values


def _cell(value: Any) -> str:
    if isinstance(value, list):  # such as a value's qualifiers
        return as_cell(",".join(str(item) for item in value if _is_scalar(item)))
    return as_cell(value if _is_scalar(value) else None)


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _length(columns: Columns) -> int:
    return len(next(iter(columns.values()), []))


def _has_numbers(values: list[Any]) -> bool:
    return any(is_datum(_cell(values[at])) for at in spread_positions(len(values), 50).tolist())


def _is_keyed_by_row(node: Any) -> bool:
    """Tell whether its keys are dates or numbers, and so not names."""
    return isinstance(node, dict) and len(node) > 1 and all(map(is_datum, list(node)[:20]))


class _Finder:
    def __init__(self) -> None:
        self.units: dict[str, str] = {}
        self.missing: set[float] = set()
        self._quantities: dict[str, tuple[str, str]] = {}
        self._found: dict[str, Columns] = {}
        self._lists: dict[int, Columns] = defaultdict(dict)  # of plain values, by their length

    def quantity(self, path: str) -> tuple[str, str]:
        """Return the name and unit that the nearest object around a table gives its values."""
        around = [above for above in self._quantities if f"{path}.".startswith(f"{above}.")]
        return self._quantities[max(around, key=len)] if around else ("", "")

    def tables(self) -> dict[str, Columns]:
        """Return the tables by path. Lists of one length make a table, wherever they stand."""
        for lists in self._lists.values():
            parents = {path.rpartition(".")[0] for path in lists}
            short = {path.rpartition(".")[2] or "value": values for path, values in lists.items()}
            name = min(parents) if len(parents) == 1 else min(lists)
            self._found.setdefault(name or "data", short if len(short) == len(lists) else lists)
        return {
            path: columns
            for path, columns in self._found.items()
            if any(map(_has_numbers, columns.values()))
        }

    def search(self, node: Any, path: str, depth: int, names: list[str] | None = None) -> None:
        limits.check_nesting(depth)
        if len(self._found) + len(self._lists) > _MOST_TABLES:
            return
        if isinstance(node, list) and node:
            self._search_list(node, path, depth, names)
        elif _is_keyed_by_row(node) and all(map(_is_scalar, node.values())):
            self._add(path, {"index": list(node), path.rpartition(".")[2]: list(node.values())})
        elif _is_keyed_by_row(node) and all(isinstance(row, dict) for row in node.values()):
            self._add(path, {"index": list(node)} | _from_records(list(node.values()), depth))
        elif isinstance(node, dict):
            self._search_object(node, path, depth)

    def _add(self, path: str, columns: Columns) -> None:
        self._found[path or "data"] = columns

    def _search_object(self, node: dict[str, Any], path: str, depth: int) -> None:
        if name := _text_under(node, _QUANTITY_KEYS):
            self._quantities[path] = html.unescape(name), _text_under(node, _UNIT_KEYS)
        if series := {key: value for key, value in node.items() if _is_series(value)}:
            index = list(dict.fromkeys(key for values in series.values() for key in values))
            limits.check_cell_count(len(index) * len(series))
            columns = {name: list(map(values.get, index)) for name, values in series.items()}
            self._add(path, columns if index[0] in ("0", "1") else {"index": index} | columns)
        names = next((_names(node[key]) for key in _NAME_KEYS if key in node), None)
        if names and _is_split(node):
            self._add(path, {"index": node["index"]} | _from_rows(node["data"], names))
            return
        for key, value in node.items():
            if key in _MISSING_KEYS and type(value) in (int, float) and 99 <= abs(value) < 1e40:
                self.missing.add(value)
            elif key.endswith("units") and isinstance(value, dict):
                self.units |= {name: unit for name, unit in value.items() if isinstance(unit, str)}
            elif key not in series and not (key in _NAME_KEYS and names):
                self.search(value, f"{path}.{key}" if path else key, depth + 1, names)

    def _search_list(self, node: list[Any], path: str, depth: int, names: list[str] | None) -> None:
        if all(map(_is_scalar, node)):
            if len(node) > 1:
                self._lists[len(node)][path] = node
            return
        if all(isinstance(row, list) and all(map(_is_scalar, row)) for row in node):
            self._add(path, _from_rows(node, names))
            return
        if all(isinstance(row, dict) for row in node) and not _holds_tables(node):
            self._add(path, _from_records(node, depth))
            return
        for at, item in enumerate(node[:_MOST_TABLES]):
            self.search(item, f"{path}[{at}]" if len(node) > 1 else path, depth + 1)


def _text_under(node: dict[str, Any], keys: tuple[str, ...]) -> str:
    """Return the text under the first of these keys, also inside the objects that describe."""
    nodes = [node]
    for key in ("variable", "parameter", "unit"):
        nodes += [outer[key] for outer in nodes if isinstance(outer.get(key), dict)]
    texts = (part.get(key) for key in keys for part in reversed(nodes))
    return next((text for text in texts if isinstance(text, str)), "")


def _is_series(node: Any) -> bool:
    return _is_keyed_by_row(node) and all(map(_is_scalar, node.values()))


def _is_split(node: dict[str, Any]) -> bool:
    """Tell whether it is a table as pandas splits it: names, index and rows."""
    index, rows = node.get("index"), node.get("data")
    lists = isinstance(index, list) and isinstance(rows, list) and len(index) == len(rows) > 0
    return lists and all(isinstance(row, list) for row in node["data"])


def _names(node: Any) -> list[str] | None:
    if not isinstance(node, list):
        return None
    names = [item.get("name", item.get("id")) if isinstance(item, dict) else item for item in node]
    return [str(name) for name in names] if all(isinstance(n, str) for n in names) else None


def _holds_tables(records: list[Any]) -> bool:
    """Tell whether these are wrappers, such as stations, around lists longer than their own."""
    first = records[0]
    return len(records) == 1 or any(
        length > max(len(records), 4) for length in _list_lengths(first, depth=0)
    )


def _list_lengths(node: Any, depth: int) -> Iterator[int]:
    limits.check_nesting(depth)
    if isinstance(node, list):
        yield len(node)
        for item in node[:1]:
            yield from _list_lengths(item, depth + 1)
    elif isinstance(node, dict):
        for item in node.values():
            yield from _list_lengths(item, depth + 1)


def _from_rows(rows: list[list[Any]], names: list[str] | None) -> Columns:
    width = max(map(len, rows))
    limits.check_column_count(width)
    limits.check_cell_count(width * len(rows))
    if not names or len(names) != width:
        named = len(rows[0]) == width and not any(is_datum(_cell(cell)) for cell in rows[0])
        names = [str(cell) for cell in rows[0]] if named else []
        rows = rows[1:] if named else rows
    if len(set(names)) != width:
        names = [f"column {at}" for at in np.arange(width) + 1]
    return {n: [row[at] if at < len(row) else None for row in rows] for at, n in enumerate(names)}


def _from_records(records: list[dict[str, Any]], depth: int) -> Columns:
    """Return records as columns. A nested one is named by its own key, if no other has it."""
    paths: dict[tuple[str, ...], list[Any]] = {}

    def spread(record: dict[str, Any], row: int, above: tuple[str, ...]) -> None:
        limits.check_nesting(depth + len(above))
        for key, value in record.items():
            path = (*above, key)
            if isinstance(value, dict):
                spread(value, row, path)
                continue
            if path not in paths:
                limits.check_column_count(len(paths) + 1)
                limits.check_cell_count((len(paths) + 1) * len(records))
                paths[path] = [None] * len(records)
            paths[path][row] = value

    for row, record in enumerate(records):
        spread(record, row, ())
    keys = [path[-1] for path in paths]
    return {p[-1] if keys.count(p[-1]) == 1 else ".".join(p): v for p, v in paths.items()}
