"""What the titles and comments of a file say about its columns."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from tailsight.data.parsing.number_spellings import evident_marks
from tailsight.data.tables.agencies import look_up, recognise_agency
from tailsight.data.units import depth_in
from tailsight.data.words import plain

_DEFINITION = re.compile(r"\W*(?:\d+\s*-\s*\d+\s+)?(\w[\w.]*)(?:\s*[=:]\s*|\s{2,})(\S.*)")
_SAYS_MISSING = re.compile(
    r"missing|no[ _-]?data|fill[ _]?value|not available|manquant|lacune|fehl(wert|end|kennung)"
    r"|ontbre|faltante|sin dato|mancant|saknas|ausente|luecke|lucke"
)
# Shorter ones are more often a count, or a flag's value.
_MISSING_CODE = re.compile(
    r"(?<![\w.-])(-(?:9{2,}|8{3,}|7{3,}|3276[78])(?:\.[09]+)?|9{3,}(?:\.[09]+)?|99\.[09]+"
    r"|-?[1-9](?:\.\d+)?e\+?[23]\d|(?:(?<=[=:] )|(?<=[=:])|(?<=by )|(?<=as ))-[19](?:\.0+)?)"
    r"(?![\w%]|[.,/-]\d)"
)
_ZRXP_INVALID = re.compile(r"\bRINVAL ?(-?\d+(?:\.\d+)?)")
# Where a ZRXP header declares none, as in KISTERS's own reader (kisters.water.time_series).
_ZRXP_DEFAULT = -777.0
ZRXP_FIELD = re.compile(r"[|;]\*[|;]")
_UNIT = re.compile(
    r"(?:\bin |, |\()((?:0\.0*1 ?)?(?:mm|cm|m/s|m[3³]/s|m|hPa|inches|knots|cfs|ft"
    r"|(?:°|degrees |graden )?[CF](?:elsius)?))(?![\w/])"
)
_STATED_UNIT = re.compile(
    r"\W*(?:units?(?: of measure)?|einheit|unit[eé])\s*[:=;,]+\s*([^\s;,]{1,12})$", re.I
)
_TRACE = re.compile(r"-1 (?:for|voor|=) ?(?:a )?(?:<|trace)")
_CODE = r"(?<![\w.])['\"(]?([A-Za-z]{1,2}|\d{1,3})['\")]?\s*(?:=|:|\.{3}|[-–] )\s*"
_LISTED_CODE = re.compile(r"\W*([A-Z][A-Za-z]?|\d{1,3})(?:\s*(?:[=:–-]|\.{3})\s*|\s{2,})(\S.*)")


class Legend:
    """The file's own words come first, then its agency's conventions."""

    def __init__(
        self, columns: Sequence[str], prose: Sequence[str], descriptions: Mapping[str, str]
    ) -> None:
        self.agency = recognise_agency(columns)
        self._columns, self._prose = columns, prose
        self._described = {m[1]: m[2] for line in prose if (m := _DEFINITION.fullmatch(line))}
        self._described |= {name: text for name, text in descriptions.items() if text}

    def description(self, name: str) -> str:
        return self._described.get(name) or self.convention(name)

    def convention(self, name: str) -> str:
        return look_up(self.agency.meanings, name) or ""

    def unit(self, name: str) -> str:
        for text in (self._described.get(name, ""), self.convention(name)):
            if (depth := depth_in(text)).factor != 1 or depth.per:
                return depth
            if found := _UNIT.search(text):
                return re.sub("(?:°|degrees |graden )?([CF])(?:elsius)?$", r"°\1", found[1])
        return ""

    @cached_property
    def only_unit(self) -> str:
        """The unit that the file states once, for its one measurement."""
        units = {m[1] for line in self._prose if (m := _STATED_UNIT.match(line))}
        units |= {unit for line in self._prose for unit in re.findall(r"\bCUNIT([^|;]+)", line)}
        return units.pop() if len(units) == 1 else ""

    @property
    def title(self) -> str:
        return " ".join(self._prose[:3])

    def marks_trace_as_minus_one(self, name: str) -> bool:
        return _TRACE.search(f"{self.description(name)} {self.convention(name)}") is not None

    def missing_codes(self, name: str) -> tuple[float, ...]:
        declared = [code for code, about in self._missing if not about or name in about]
        return tuple(dict.fromkeys([*declared, *(look_up(self.agency.missing, name) or ())]))

    @cached_property
    def _missing(self) -> list[tuple[float, set[str]]]:
        """Each code, with the columns that it is declared for, if not for all."""
        codes = zrxp_invalid("\n".join(self._prose))
        found: list[tuple[float, set[str]]] = [(code, set()) for code in codes]
        for line in self._prose:
            text = plain(line)
            if _SAYS_MISSING.search(text) and not re.search(r"number of|count|\d missing", text):
                defined = _DEFINITION.fullmatch(line)
                about = {defined[1]} & set(self._columns) if defined else set()
                found += [(float(code), about) for code in _MISSING_CODE.findall(text)]
        return found

    def decimal_marks(self) -> set[str]:
        numbers = re.findall(r"(?<![\w.,])-?\d+[.,]\d+(?![\w.,])", "\n".join(self._prose))
        marks = evident_marks(numbers)
        return marks | {"."} if any(re.fullmatch(r"-9+\.0+", n) for n in numbers) else marks

    def code_meanings(self, *titles: str) -> dict[str, str]:
        """From the line that bears one of these titles, or from the list below that line."""
        for title in filter(None, titles):
            mention = re.compile(rf"(?<![^\W_]){re.escape(title)}s?(?![^\W_])", re.IGNORECASE)
            for at, line in enumerate(self._prose):
                if found := mention.search(line):
                    meanings = _inline_codes(line[found.end() :]) or self._listed_codes(at + 1)
                    if meanings:
                        return meanings
        return {}

    def _listed_codes(self, start: int) -> dict[str, str]:
        meanings: dict[str, str] = {}
        for line in self._prose[start : start + 50]:
            if not (entry := _LISTED_CODE.fullmatch(line)):
                break
            meanings |= _inline_codes(line) or {entry[1]: entry[2]}
        return meanings


def zrxp_invalid(header: str) -> list[float]:
    """Return the codes for a missing value that hold under a ZRXP header."""
    default = [_ZRXP_DEFAULT] if ZRXP_FIELD.search(header) else []
    return list(map(float, _ZRXP_INVALID.findall(header))) or default


def _inline_codes(text: str) -> dict[str, str]:
    _, *pieces = re.split(_CODE, text)
    return dict(zip(pieces[::2], pieces[1::2], strict=True))
