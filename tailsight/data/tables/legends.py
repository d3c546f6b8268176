"""What a file's titles and comments say about its columns, and what its agency means by them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar

from tailsight.data.names import plain
from tailsight.data.parsing.numbers import evident_marks
from tailsight.data.units import depth_in

Verdict = Literal[
    "suspect",
    "missing",
    "accumulated",
    "historic",
    "at least",
    "at most",
    "unchecked",
    "unreported",
    "unrepresentative",
    "regulated",
    "maybe regulated",
    "daily mean",
    "second peak",
]
Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Agency:
    """Each key is a pattern for the whole of a column's name, or an element's, in any case."""

    name: str = ""
    signature: tuple[str, ...] = ()
    """Columns that all of its files have, and no others' do."""
    meanings: Mapping[str, str] = field(default_factory=dict)
    """As a legend would put them."""
    missing: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    flags: Mapping[str, Mapping[str, Verdict]] = field(default_factory=dict)
    source: str = ""
    """The description that the flags were checked against, if any."""


_AGENCIES = (
    Agency(
        "GHCN",
        signature=("element", r"q[-_ ]?flag\d*"),
        meanings={
            "prcp": "precipitation in 0.1 mm",
            "snow|snwd": "snow in mm",
            "tmax|tmin|tavg|tobs": "temperature in 0.1 °C",
            "awnd|wsf.": "wind speed in 0.1 m/s",
        },
        missing={r"(data[_ ])?value\d*": (-9999,)},
        flags={r"q[-_ ]?flag\d*": dict.fromkeys("DGIKLMNORSTWXZ", "suspect")},
    ),
    Agency(
        "GHCN's order form",
        signature=("station", "station_name", "date", "prcp|snow|snwd|tmax|tmin"),
        missing={".*": (-9999,)},
    ),
    Agency(
        "GSOD",
        signature=("frshtt",),
        meanings={
            "prcp": "precipitation in inches",
            "wdsp|mxspd|gust": "wind speed in knots",
            "temp|max|min|dewp": "temperature in °F",
            "frshtt": "code",
        },
        missing={
            "temp|dewp|slp|stp|max|min": (9999.9,),
            "visib|wdsp|mxspd|gust|sndp": (999.9,),
            "prcp": (99.99,),
        },
        flags={"prcp_attributes|prcp_flag|flag_prcp": {"I": "unreported"}},
        source="GSOD's description of the PRCP flag, as the R package GSODR reprints it",
    ),
    Agency(
        "NDBC",
        signature=("wvht", "wspd", "dpd"),
        meanings={"wd|mwd": "direction", "wvht": "wave height in m", "dpd|apd": "period"},
        missing={
            "wspd|gst|wvht|dpd|apd|vis|tide": (99,),
            "wd|wdir|mwd|atmp|wtmp|dewp": (999,),
            "pres|bar": (9999,),
        },
    ),
    Agency(
        "DWD",
        signature=("stations_id", "mess_datum.*"),
        meanings={
            "rs|rsk|r1|rws_10|rs_0[15]|mo_rr": "precipitation in mm",
            "fx|fx_10|fx_911|fm|f|ff_10": "wind speed in m/s",
            "txk|tnk|tmk|tt_tu|tt_10": "temperature in °C",
            "d|dd_10|dx_10": "direction",
            "qn.*|rsf|rskf|wrtr|.*_ind.*": "code",
        },
        missing={".*": (-999,)},
    ),
    Agency(
        "KNMI",
        signature=("stn", "yyyymmdd"),
        meanings={
            "rh|rhx|rd": "precipitation in 0.1 mm, -1 for a trace",
            "fg|fhx|fxx|fh|ff|fx": "wind speed in 0.1 m/s",
            "tg|tn|tx|t": "temperature in 0.1 °C",
            "dd|ddvec": "direction",
            "(fhx|fhn|fxx|tn|tx|t10n|rhx|px|pn|vvn|vvx|ux|un)h": "hour",
            "ww|ix|m|r|s|o|y": "code",
        },
    ),
    Agency(
        "ECA&D",
        signature=("souid", "q_.*"),
        meanings={"q_.*": "code"},
        missing={".*": (-9999,)},
        flags={"q_.*": {"1": "suspect", "9": "missing"}},
    ),
    Agency(
        "Météo-France",
        signature=("num_poste", "aaaamm.*"),
        meanings={
            "rr1?": "precipitation in mm",
            "ff.*|fx.*": "wind speed in m/s",
            "t[nxm]?": "temperature in °C",
            "dd.*|dx.*": "direction",
            "h(t[nx]|x[yi].*|fx.*|u[nx])": "hour",
            "q.*": "code",
        },
        flags={"q.*": {"2": "suspect"}},
    ),
    Agency(
        "USGS",
        signature=("agency_cd|peak_va", "site_no|peak_cd"),
        meanings={
            r".*_00060(_\d+)?|peak_va": "discharge in cfs",
            r".*_00065(_\d+)?|gage_ht": "gauge height in ft",
            r".*_00045(_\d+)?": "precipitation in inches",
        },
        flags={
            "peak_cd": {
                "1": "daily mean",
                "3": "unrepresentative",  # a dam failure
                "4": "at most",
                "5": "maybe regulated",
                "6": "regulated",
                "7": "historic",
                "8": "at least",
                "C": "regulated",  # or changed by towns, mines or channels
                "O": "unrepresentative",  # measured by opportunity, outside the gauged record
            },
            r".*\d_cd": {">": "at least", "<": "at most"},
        },
        source="the legend of NWIS's peak files; PeakFQ's routine INPUT2, in j407xe.for; and the "
        "processing rules of siteQT, in the USGS's R package peakfq",
    ),
    Agency(
        "USGS's Water Data API",
        signature=("monitoring_location_id", "parameter_code"),
        meanings={
            "0*60": "discharge in cfs",
            "0*65": "gauge height in ft",
            "0*45": "precipitation in inches",
        },
        # Its qualifiers are words, and are read as such: DAMFAILURE, LESSTHAN, UNKNOWNREGULATION,
        # REGULATED, HISTORIC, GREATERTHAN, URBAN and OPPORTUNISTIC for codes 3 to 8, C and O.
        source="the table of qualifiers in the Python package flowfreq, which is not the agency's",
    ),
    Agency(
        "the Bureau of Meteorology",
        signature=("product code", "bureau of meteorology station number"),
        flags={"quality": dict.fromkeys("WSI", "suspect")},
    ),
    Agency(
        "Environment Canada",
        signature=("climate.id.*", ".*flag"),
        flags={".*(rain|snow|precip).*flag": dict.fromkeys("AF", "accumulated")},
    ),
    Agency(
        "Hidroweb",
        signature=("estacaocodigo",),
        flags={"chuva.*status": {"3": "suspect", "4": "accumulated"}, ".*status": {"3": "suspect"}},
    ),
    Agency("SMHI", signature=("kvalitet", ".*datum.*"), flags={"kvalitet": {"Y": "unchecked"}}),
)


def recognise_agency(columns: Sequence[str]) -> Agency:
    """Return the agency that these columns match, or an empty one."""
    for agency in _AGENCIES:
        if all(any(_matches(pattern, c) for c in columns) for pattern in agency.signature):
            return agency
    return Agency()


def look_up(entries: Mapping[str, Entry], name: str) -> Entry | None:
    return next((entry for pattern, entry in entries.items() if _matches(pattern, name)), None)


def _matches(pattern: str, name: str) -> bool:
    return re.fullmatch(pattern, name, re.IGNORECASE) is not None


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
        """Return the codes explained on the line with one of these titles, or below it."""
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
