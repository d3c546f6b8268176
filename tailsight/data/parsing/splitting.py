"""Finding what separates the cells of a text file, and splitting its lines into rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from estimators.arrays import Integers
from estimators.errors import InputError
from tailsight.data.errors import AmbiguityError, counted, shown
from tailsight.data.parsing.dates import is_clock, is_spelled_date
from tailsight.data.parsing.numbers import is_missing, is_number
from tailsight.data.parsing.texts import CELL, Texts, spread_sample
from tailsight.data.progress import report

CHARACTERS = {"tab": "\t", ";": ";", "|": "|", ",": ","}
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_LONGEST = 20_000


def is_datum(cell: str) -> bool:
    return is_number(cell) or is_spelled_date(cell) or is_clock(cell)


def split_line(line: str, separator: str) -> list[str]:
    if separator == "space":
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    if separator == "none":
        return [line.strip().strip('"')]
    if '"' not in line:
        return line.split(CHARACTERS[separator])
    return next(csv.reader([line], delimiter=CHARACTERS[separator], skipinitialspace=True))


def find_separator(lines: Sequence[str]) -> str:
    """Return the separator, judged on the whole file so that prose above does not decide."""
    sample = [line[:_LONGEST] for line in spread_sample(lines, 200)]
    sample = [line for line in sample if re.search(r"\d", line)]
    if not sample:
        return "none"
    splits = {
        name: [split_line(line, name) for line in sample] for name in (*CHARACTERS, "space", "none")
    }
    for name in ("tab", ";", "|"):
        if _share_split(splits[name]) > 0.5:
            return "space" if name == "tab" and _spaces_part_too(splits) else name
    readable = {name: _share_readable(splits[name]) for name in (",", "space", "none")}
    commas, spaces = (_share_split(splits[name]) > 0.5 for name in (",", "space"))
    whole = [cells[0] for cells in splits["none"] if is_number(cells[0])]
    if len(whole) > len(sample) / 2 and readable["none"] >= max(readable.values()) - 0.1:
        return _one_column_or_two(lines, whole)
    if commas and not (spaces and readable["space"] > readable[","] + 0.2):
        return ","
    if spaces and readable["space"] > readable["none"]:
        return "space"
    # A short table under a long introduction.
    best = max(splits, key=lambda name: (_share_readable(splits[name]), name == "none"))
    return best if _share_readable(splits[best]) else "none"


def _spaces_part_too(splits: dict[str, list[list[str]]]) -> bool:
    """Tell whether spaces part some numbers, such as those of a date, and tabs the others."""
    by_space, by_tab = _share_readable(splits["space"]), _share_readable(splits["tab"])
    alike = Counter(map(len, splits["space"])).most_common(1)[0][1] > 0.9 * len(splits["space"])
    several = sum(bool(re.fullmatch(r"\s*\d+( +\d+){2,}\s*", cells[0])) for cells in splits["tab"])
    return alike and several > len(splits["tab"]) / 2 and by_space > by_tab


def _share_split(rows: list[list[str]]) -> float:
    return sum(len(cells) > 1 for cells in rows) / len(rows)


def _share_readable(rows: list[list[str]]) -> float:
    """Return the share of all digits that lie in cells which are numbers, dates or times."""
    digits = readable = 0
    for cells in rows:
        for cell in cells[:40]:
            count = sum(map(str.isdigit, cell))
            digits += count
            readable += count if count and is_datum(cell.strip()) else 0
    return readable / max(digits, 1)


def _one_column_or_two(lines: Sequence[str], numbers: list[str]) -> str:
    """Return the separator of lines such as 12,5 or 1 250, which hold one number or two."""
    first = next(i for i, line in enumerate(lines) if is_number(line.strip().strip('"')))
    above = lines[first - 1] if first and not is_missing(lines[first - 1].strip()) else None
    if lines[first].lstrip().startswith('"'):
        return "none"
    for name in (",", "space"):
        rows = [split_line(number, name) for number in numbers]
        widths = Counter(map(len, rows))
        width, count = widths.most_common(1)[0]
        if width == 1 or not all(cell[-1:].isdigit() for cells in rows for cell in cells):
            continue
        names = split_line(above, name) if above else []
        if above and len(names) < width:
            continue
        if above and name == "," and ", " not in above:
            return name
        padded = any(re.match(r"0\d", cell) for cells in rows for cell in cells[1:])
        if count < len(rows) or padded or (name == "," and " " in "".join(numbers)):
            continue
        raise AmbiguityError(
            f"Lines such as {shown(numbers[0])} may hold one number or {width}.",
            "separator",
            {"none": "one number a line", name: f"{width} columns"},
        )
    return "none"


_MAX_CELL_LINES = 200


def split_rows(lines: Texts, numbers: Integers, separator: str, notes: list[str]) -> Texts:
    """Return a row for each line. It is empty if the line goes on with a quotation."""
    if separator == "none":
        blocks = _single_cells(lines)
    elif separator == "space":
        blocks = _spaced_rows(lines)
    else:
        blocks = _delimited_rows(lines, numbers, separator, notes)
    buffer = bytearray()
    for block in blocks:
        buffer += block
        buffer += b"\n"
        report(min(1.0, len(buffer) / len(lines.buffer)))
    return Texts.split(buffer).take(slice(-1))


def _single_cells(lines: Texts) -> Iterator[bytes]:
    for _, block in lines.blocks():
        text = block.joined()
        if b'"' in text:
            text = b"\n".join([line.strip().strip(b'"') for line in text.split(b"\n")])
        yield text


def _delimited_rows(
    lines: Texts, numbers: Integers, separator: str, notes: list[str]
) -> Iterator[bytes]:
    character = CHARACTERS[separator]
    joined_until, joined = 0, 0
    tabs = Counter(line.count("\t") for line in spread_sample(lines)).most_common(1)[0][0]
    for first, block in lines.blocks():
        text = _plainly_split(block.joined(), character) if joined_until <= first else None
        if text is None:
            rows = []
            for at, record in enumerate(block, first):
                if at < joined_until:
                    record = ""
                elif record.count('"') % 2 and _ends_in_quotation(record, separator):
                    joined_until = _end_of_quotation(lines, at, character, int(numbers[at]))
                    record = " ".join(lines[at:joined_until])
                    joined += 1
                rows.append(CELL.join(split_line(record, separator)))
            text = "\n".join(rows).encode()
        yield _with_lost_tabs(text, first, tabs + 1) if separator == "tab" else text
    if joined:
        notes.append(f"Quoted text runs over several lines in {counted(joined, 'row')}.")


def _ends_in_quotation(line: str, separator: str) -> bool:
    return split_line(line + "\n", separator)[-1].endswith("\n")


def _plainly_split(text: bytes, character: str) -> bytes | None:
    """Split all lines at once, or return None if a quotation mark does more than enclose a cell."""
    if b'"' not in text:
        return text.replace(character.encode(), CELL.encode())
    characters = np.frombuffer(b"\n" + text + b"\n", np.uint8).copy()
    is_quote, is_break = characters == ord('"'), characters == ord("\n")
    is_separator = characters == ord(character)
    quoted, quotes = np.logical_xor.accumulate(is_quote), np.flatnonzero(is_quote)
    beside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
    if (quoted & is_break).any() or not (is_break[beside] | is_separator[beside]).all():
        return None
    characters[is_separator & ~quoted] = ord(CELL)
    return characters[1:-1].tobytes().replace(b'"', b"")


def _with_lost_tabs(text: bytes, first: int, width: int) -> bytes:
    """Split the lines whose tabs an editor has turned into spaces."""
    untabbed = np.flatnonzero(Texts.split(text).cell_counts() == 1).tolist()
    if not untabbed:
        return text
    rows = text.decode().split("\n")
    for at in untabbed:
        cells = rows[at].split()
        if len(cells) == width and (first + at == 0 or any(map(is_datum, cells))):
            rows[at] = CELL.join(cells)
    return "\n".join(rows).encode()


def _end_of_quotation(lines: Texts, start: int, character: str, number: int) -> int:
    for end in range(start + 1, min(start + _MAX_CELL_LINES, len(lines))):
        if lines[end].count('"') % 2:
            if re.match(rf'(?:[^"]|"")*" *(?:[{character}]|$)', lines[end]):
                return end + 1
            break
    raise InputError(
        f"A quotation mark on line {number} is never closed: {shown(lines[start])}. "
        "Close or remove it."
    )


def _spaced_rows(lines: Texts) -> Iterator[bytes]:
    sample = [split_line(line, "space") for line in spread_sample(lines)]
    widths = Counter(len(cells) for cells in sample if any(map(is_datum, cells[:40])))
    if not widths:
        yield lines.joined()
        return
    width = widths.most_common(1)[0][0]
    slices = _aligned_columns(lines, width)
    typical = next(cells for cells in reversed(sample) if len(cells) == width)
    timed = [
        at for at in range(width - 1) if is_spelled_date(typical[at]) and is_clock(typical[at + 1])
    ]
    for _, block in lines.blocks():
        rows = []
        for line in block:
            plain = line.isascii() and '"' not in line
            cells = line.split() if plain else split_line(line, "space")
            if len(cells) != width:
                cells = _by_position(line, width, slices) or cells
            if timed and len(cells) == width:  # one cell of a date and its time, or of their names
                cells[timed[0] : timed[0] + 2] = [" ".join(cells[timed[0] : timed[0] + 2])]
            rows.append(CELL.join(cells))
        yield "\n".join(rows).encode()


def _by_position(line: str, width: int, slices: list[tuple[int, int]] | None) -> list[str] | None:
    widely_spaced = re.split(r"\s{2,}|\t", line.strip())
    if len(widely_spaced) == width:  # a name with a space in it
        return widely_spaced
    return _cut(line, slices) if slices else None


def _aligned_columns(lines: Texts, width: int) -> list[tuple[int, int]] | None:
    """Return where the columns lie, if the complete lines agree on that."""
    complete = [line for line in spread_sample(lines) if len(line.split()) == width]
    spans = np.array([[word.span() for word in re.finditer(r"\S+", line)] for line in complete])
    if len(complete) < 2:
        return None
    starts, ends = spans[:, :, 0].min(axis=0), spans[:, :, 1].max(axis=0)
    return list(zip(starts, ends, strict=True)) if (starts[1:] > ends[:-1]).all() else None


def _cut(line: str, slices: list[tuple[int, int]]) -> list[str] | None:
    """Put each word in the one column it overlaps. Blank cells become '.', to keep their place."""
    cells = ["."] * len(slices)
    for word in re.finditer(r"\S+", line):
        columns = [i for i, (lo, hi) in enumerate(slices) if word.start() < hi and word.end() > lo]
        if len(columns) != 1 or cells[columns[0]] != ".":
            return None
        cells[columns[0]] = word[0]
    # With single spaces, the words line up by chance.
    return cells if "  " in line else None
