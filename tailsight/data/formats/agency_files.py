"""Agencies' text files that are no plain tables: GHCN, GSOD, NRFA's peaks and WATSTORE cards.

The cards' positions, and the minus sign that keeps a peak out, are those of PeakFQ's routines
PKFRD4 and INPUT2, in j407xe.for.
"""

import re
from itertools import pairwise

import numpy as np

from estimators.arrays import Integers
from estimators.errors import InputError
from estimators.sample import Dates
from tailsight.data.errors import counted, shown
from tailsight.data.formats.text_files import read_lines
from tailsight.data.parsing.calendars import month_number
from tailsight.data.parsing.dates import parse_dates
from tailsight.data.parsing.decoding import opening
from tailsight.data.parsing.grid import Coverage, Frame, Period, as_cell
from tailsight.data.parsing.splitting import split_rows
from tailsight.data.parsing.texts import Texts
from tailsight.data.recipe import Recipe

_WIDE_LINE = re.compile(
    r"\w{2}[-\w]{9}\d{4}(?P<month>[01]\d)?[A-Z][A-Z\d*]{3}[ \d-]{4}\d.{3}[ \d-]{4}\d"
)
_DAY_LINE = re.compile(r"[A-Z]{2}[-\w]{9},\d{8},[A-Z][A-Z\d*]{3},-?\d+,\w?,\w?,\w?,")
_DAY_NAMES = ("ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME")
_ENTRY_WIDTHS = {"VALUE": 5, "MFLAG": 1, "QFLAG": 1, "SFLAG": 1}
_LAST_FLAGS = 3  # editors trim them where they are blank


def is_ghcn(content: bytes) -> bool:
    text = opening(content).lstrip("\r\n")
    return bool(_WIDE_LINE.match(text) or _DAY_LINE.match(text))


def read_ghcn(content: bytes, recipe: Recipe) -> Frame:
    lines, notes = read_lines(content, recipe.encoding)
    filled = lines.first_marks() > 0
    lines, numbers = lines.take(filled), np.flatnonzero(filled) + 1
    if not lines:
        raise InputError("The file has no data in it. Check its encoding.")
    if not (wide := _WIDE_LINE.match(lines[0])):
        rows = split_rows(lines, numbers, ",", notes)
        columns = [rows.column(at) for at in range(len(_DAY_NAMES))]
        return Frame(_DAY_NAMES, columns, lines=numbers, notes=notes, separator=",")
    widths = {"ID": 11, "YEAR": 4, **({"MONTH": 2} if wide["month"] else {}), "ELEMENT": 4}
    for period in range(1, 32 if wide["month"] else 13):
        widths |= {f"{name}{period}": width for name, width in _ENTRY_WIDTHS.items()}
    in_hundredths = not wide["month"] and lines[0][15] == "T"
    return Frame(
        list(widths),
        _cut(lines, numbers, list(widths.values())),
        lines=numbers,
        units={"VALUE1": "0.01 °C"} if in_hundredths else {},
        notes=notes,
        separator="none",
    )


def _cut(lines: Texts, numbers: Integers, widths: list[int]) -> list[Texts]:
    edges = np.cumsum([0, *widths]).tolist()
    broken = lines.lengths < edges[-1] - _LAST_FLAGS
    broken[[at for at, line in enumerate(lines) if not line.isascii()]] = True
    if broken.any():
        at = int(broken.argmax())
        raise InputError(
            f"Line {numbers[at]} is not a whole line of GHCN's layout: {shown(lines[at])}. "
            "Download the file again."
        )
    cut = [np.minimum(lines.starts + edge, lines.ends) for edge in edges]
    return [Texts(lines.buffer, start, end) for start, end in pairwise(cut)]


_GSOD_HEADER = re.compile(r"\s*STN-+ +WBAN +YEARMODA +TEMP ")
_MEANS = ("TEMP", "DEWP", "SLP", "STP", "VISIB", "WDSP")  # each is followed by its count
# As the agency's CSV files name them.
_GSOD_NAMES = (
    *("STATION", "WBAN", "YEARMODA"),
    *(name for mean in _MEANS for name in (mean, f"{mean}_ATTRIBUTES")),
    *("MXSPD", "GUST", "MAX", "MIN", "PRCP", "SNDP", "FRSHTT", "PRCP_ATTRIBUTES"),
)


def is_gsod(content: bytes) -> bool:
    return _GSOD_HEADER.match(opening(content)) is not None


def read_gsod(content: bytes, recipe: Recipe) -> Frame:
    """Return a row for each day. Files of several years may be joined, with their headers."""
    lines, notes = read_lines(content, recipe.encoding)
    rows = {}
    for number, line in enumerate(lines, 1):
        if line.strip() and not _GSOD_HEADER.match(line):
            flag = re.search(r"(?<=\.\d\d)[A-I]|$", line)
            assert flag is not None
            rows[number] = [*re.sub(r"(?<=\d)[A-I*]", " ", line).split(), flag[0]]
            if len(rows[number]) != len(_GSOD_NAMES):
                raise InputError(
                    f"Line {number} is not a whole line of GSOD's layout: {shown(line)}. "
                    "Download the file again."
                )
    if not rows:
        raise InputError("The GSOD file has no days in it. Check that it is the right one.")
    columns = [Texts.of(map(as_cell, cells)) for cells in zip(*rows.values(), strict=True)]
    return Frame(_GSOD_NAMES, columns, lines=np.array(list(rows)), notes=notes, separator="space")


Section = dict[int, list[str]]
"""The cells of each line, by its number."""

_YEAR_STARTS_AT = np.timedelta64(9, "h")


def is_nrfa(content: bytes) -> bool:
    heading = r"^\s*\[(POT|AM) (Details|Values)\]"
    return re.search(heading, opening(content), re.IGNORECASE | re.MULTILINE) is not None


def read_nrfa(content: bytes, recipe: Recipe) -> Frame:
    lines, notes = read_lines(content, recipe.encoding)
    sections = _sections(lines)
    values = sections.get("values")
    if not values:
        raise InputError("The NRFA file has no peaks in it. Check that it is the right one.")
    details = {cells[0].lower(): {n: cells[1:]} for n, cells in sections.get("details", {}).items()}
    record = _periods(details.get("record period", {}))
    gaps = _periods(sections.get("gaps", {}))
    columns = {
        name: ["" if cell.startswith("-9999") else cell for cell in cells]
        for name, *cells in zip(
            ("date", "flow", "stage"),
            *([*cells, "", ""] for cells in values.values()),
            strict=False,
        )
    }
    periods: list[Period] = []
    year_type = next(iter(details.get("year type", {}).values()), None) or ["Oct"]
    year_start = month_number(year_type[-1]) or 10
    if not record:
        notes += _date_in_own_water_year(columns["date"], year_start)
    if rejected := sections.get("rejected"):
        periods = _periods(rejected, year_start)
        days = _days(columns["date"])
        out = np.any([(days >= first) & (days <= last) for first, last in periods], axis=0)
        columns["quality"] = np.where(out, "rejected", "").tolist()
    return Frame(
        list(columns),
        [Texts.of(map(as_cell, cells)) for cells in columns.values()],
        lines=np.array(list(values)),
        units={"flow": "m³/s", "stage": "m"},
        notes=notes,
        separator=",",
        coverage=Coverage(record[0] if record else None, tuple(gaps), tuple(periods)),
    )


def _sections(lines: Texts) -> dict[str, Section]:
    """Return the file's sections, by the last word of their heading."""
    sections: dict[str, Section] = {}
    current: Section = {}
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.startswith("[") and line.endswith("]"):
            current = sections.setdefault(line[1:-1].lower().rpartition(" ")[2], {})
        elif line:
            current[number] = [cell.strip() for cell in line.split(",")]
    return sections


def _date_in_own_water_year(cells: list[str], year_start: int) -> list[str]:
    """Move maxima from the first hours of a water year's first day to the day before.

    The year starts at 09:00 (R package winfapReader, help page known_Oct1). Without a time of day,
    such a maximum shows by sharing its year with the next one.
    """
    times = parse_dates(cells, "dmy", str)[0]
    months = times.astype("datetime64[M]")
    years, month = np.divmod(months.astype(np.int64) - (year_start - 1), 12)
    timed = np.array([":" in cell for cell in cells]) & (times > months)
    shares_year = np.append(years[1:] == years[:-1], False)
    early = (month == 0) & (times < months + _YEAR_STARTS_AT) & (timed | shares_year)
    for at in np.flatnonzero(early):
        cells[at] = f"{months[at].astype('datetime64[D]') - 1} 23:59"
    note = (
        f"The water year starts at 09:00, so {counted(int(early.sum()), 'peak')} from earlier on "
        "its first day went to the day before."
    )
    return [note] if early.any() else []


def _days(cells: list[str]) -> Dates:
    return parse_dates(cells, "dmy", str)[0].astype("datetime64[D]")


def _periods(section: Section, year_start: int = 10) -> list[Period]:
    """Return each line's period: two dates, or two years that begin in month `year_start`."""
    periods = []
    for number, cells in section.items():
        if len(cells) == 2 and all(re.fullmatch("[0-9]{4}", cell) for cell in cells):
            starts = np.array(cells, "datetime64[Y]") + np.array([0, 1])
            months = starts.astype("datetime64[M]") + (year_start - 1)
            days = months.astype("datetime64[D]") - np.array([0, 1])
        else:
            days = _days(cells)
        if len(days) != 2 or not days[0] <= days[1]:
            raise InputError(
                f"Line {number} should give a first and a last date: {shown(','.join(cells))}. "
                "Correct it."
            )
        periods.append((days[0], days[1]))
    return periods


_PEAK_CARD = re.compile(r"3(?P<site>[ \w-]{15})(?P<year>\d{4})(?P<month>[ \d]{2})(?P<day>[ \d]{2})")
_AGENCY_CARD = re.compile(r"Z.{31}USGS")
_BARE_CARD = re.compile(r"3 ?\d{8,10} {4,7}[12]\d{3}[ \d]{4}[ \d.]{7}")
_DISCHARGE, _CODES, _HEIGHT = slice(24, 31), slice(31, 43), slice(43, 51)
_CARD_WIDTH = 80
# As the agency's own tables name them, so that its conventions apply.
_CARD_NAMES = ("site_no", "peak_dt", "peak_va", "peak_cd", "gage_ht")


def is_watstore(content: bytes) -> bool:
    lines = [line.ljust(_CARD_WIDTH) for line in opening(content).splitlines() if line.strip()]
    sites = {card["site"] for card in map(_PEAK_CARD.match, lines) if card}
    headed = any(line[0] in "HNY" and line[1:16] in sites for line in lines)
    headed |= any(map(_AGENCY_CARD.match, lines))
    # The last line of the opening may be cut off.
    return bool(sites) and (headed or all(map(_BARE_CARD.match, lines[:-1] or lines)))


def read_watstore(content: bytes, recipe: Recipe) -> Frame:
    """Return a row for each card of type 3, which holds a year's peak."""
    lines, notes = read_lines(content, recipe.encoding)
    rows = {
        number: _peak(line.ljust(_CARD_WIDTH), number)
        for number, line in enumerate(lines, 1)
        if line.startswith("3")
    }
    if not rows:
        raise InputError("The file has no cards of annual peaks. Check its encoding.")
    if lesser := sum(line.startswith("4") for line in lines):
        notes.append(f"Skipped {counted(lesser, 'card')} of peaks below their year's largest.")
    if struck := [n for n in rows if lines[n - 1][_DISCHARGE].strip().startswith("-")]:
        notes.append(
            f"Left out {counted(len(struck), 'peak')} flagged by a minus sign, as PeakFQ does, "
            f"first on line {struck[0]}."
        )
    columns = [Texts.of(map(as_cell, cells)) for cells in zip(*rows.values(), strict=True)]
    return Frame(_CARD_NAMES, columns, lines=np.array(list(rows)), notes=notes, separator="none")


def _peak(card: str, number: int) -> tuple[str, ...]:
    found, discharge = _PEAK_CARD.match(card), card[_DISCHARGE].strip()
    if not found or not re.fullmatch(r"-?[\d.]*", discharge):
        raise InputError(
            f"Line {number} is not a WATSTORE card of a peak: {shown(card)}. The date belongs in "
            "columns 17 to 24 and the discharge in 25 to 31. Correct it."
        )
    month, day = (int(found[part].replace(" ", "") or 0) for part in ("month", "day"))
    return (
        found["site"].strip(),
        f"{found['year']}-{month:02}-{day:02}",
        "" if discharge.startswith("-") else discharge,  # a minus sign keeps a peak out
        ",".join(re.findall(r"B[dm]|\w", card[_CODES])),
        card[_HEIGHT].strip(),
    )
