"""What agencies mean by their columns and codes, where the file itself does not say."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeVar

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
    """One that knows nothing, if the columns are no agency's."""
    for agency in _AGENCIES:
        if all(any(_matches(pattern, c) for c in columns) for pattern in agency.signature):
            return agency
    return Agency()


def look_up(entries: Mapping[str, Entry], name: str) -> Entry | None:
    return next((entry for pattern, entry in entries.items() if _matches(pattern, name)), None)


def _matches(pattern: str, name: str) -> bool:
    return re.fullmatch(pattern, name, re.IGNORECASE) is not None
