"""Millions of lines, rows or cells, without an object for each.

Cells that differ only in their digits share a shape, so each spelling is analysed once.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, overload

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from estimators.arrays import Booleans, Floats, Integers
from tailsight.data.progress import report

# A row is one text, with this between its cells.
CELL = "\x1f"

Bytes = NDArray[np.uint8]

_BLOCK_BYTES = 2**21
_LONGEST_INDENT = 40
_LONGEST_HASHED = 80


class Texts(Sequence[str]):
    """Spans of one buffer of UTF-8, in ascending order. None holds a newline."""

    def __init__(self, buffer: bytes | bytearray, starts: NDArray[Any], ends: NDArray[Any]) -> None:
        self.buffer, self.starts, self.ends = buffer, starts, ends

    @classmethod
    def split(cls, buffer: bytes | bytearray) -> "Texts":
        """Return the lines of a buffer."""
        characters = np.frombuffer(buffer, np.uint8)
        index = np.int32 if len(buffer) < 2**31 - 2**22 else np.int64
        breaks = [
            (np.flatnonzero(characters[at : at + _BLOCK_BYTES] == ord("\n")) + at).astype(index)
            for at in range(0, len(buffer), _BLOCK_BYTES)
        ]
        edges = np.concatenate([np.array([-1], index), *breaks, np.array([len(buffer)], index)])
        return cls(buffer, edges[:-1] + 1, edges[1:])

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Texts":
        if isinstance(texts, Texts):
            return texts
        buffer = bytearray()
        for text in texts:
            buffer += text.encode(errors="replace")
            buffer += b"\n"
        return cls.split(buffer).take(slice(-1))

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            return list(self.take(at))
        return self.buffer[self.starts[at] : self.ends[at]].decode()

    def __iter__(self) -> Iterator[str]:
        for _, block in self.blocks():
            yield from block.joined().decode().split("\n")

    @property
    def characters(self) -> Bytes:
        return np.frombuffer(self.buffer, np.uint8)

    @property
    def lengths(self) -> Integers:
        """In bytes."""
        return self.ends - self.starts

    def take(self, which: slice | Booleans | Integers) -> "Texts":
        return Texts(self.buffer, self.starts[which], self.ends[which])

    def blocks(self) -> Iterator[tuple[int, "Texts"]]:
        """Yield parts that are small enough to work on, each with the place of its first text."""
        first = 0
        while first < len(self):
            limit = self.starts[first] + self.starts.dtype.type(_BLOCK_BYTES)
            end = max(first + 1, int(self.starts.searchsorted(limit)))
            yield first, self.take(slice(first, end))
            first = end

    def joined(self) -> bytes:
        """Return the texts with a newline between each two."""
        whole = bytes(memoryview(self.buffer)[self.starts[0] : self.ends[-1]])
        between = self.ends[:-1]
        if (between + 1 == self.starts[1:]).all() and (self.characters[between] == ord("\n")).all():
            return whole
        starts, ends = ((edges - self.starts[0]).tolist() for edges in (self.starts, self.ends))
        return b"\n".join([whole[start:end] for start, end in zip(starts, ends, strict=True)])

    def first_marks(self) -> Bytes:
        """Return the first byte of each that is not blank, or 0 if there is none."""
        marks = np.zeros(len(self), np.uint8)
        for first, block in self.blocks():
            rows, at = np.arange(len(block)), block.starts
            for _ in range(_LONGEST_INDENT):
                inside = at < block.ends[rows]
                rows, at = rows[inside], at[inside]
                found = self.characters[at]
                blank = found <= ord(" ")
                marks[first + rows] = np.where(blank, 0, found)
                rows, at = rows[blank], at[blank] + 1
            for row in rows.tolist():
                marks[first + row] = (block[row].strip().encode() or b"\0")[0]
        return marks

    def hashes(self) -> Integers:
        """Return a number for each, which is equal for texts that differ only in their blanks."""
        hashes = np.zeros(len(self), np.int64)
        for first, block in self.blocks():
            own, lengths = hashes[first : first + len(block)], block.lengths
            for at in range(min(int(lengths.max()), _LONGEST_HASHED)):
                found = self.characters.take(block.starts + at, mode="clip")
                np.copyto(own, own * 1_000_003 + found, where=(at < lengths) & (found > ord(" ")))
        return hashes

    def cell_counts(self) -> Integers:
        counts: NDArray[Any] = np.empty(len(self), np.int32)
        for first, block in self.blocks():
            breaks = block._cell_breaks()
            inside = breaks.searchsorted(block.ends) - breaks.searchsorted(block.starts)
            counts[first : first + len(block)] = inside + 1
        return counts

    def column(self, at: int, *, to_the_end: bool = False) -> "Texts":
        """Return each row's cell number `at`, from 0. It is empty if the row is short."""
        starts, ends = self.starts.copy(), self.ends.copy()
        for first, block in self.blocks():
            breaks, part = block._cell_breaks(), slice(first, first + len(block))
            after = breaks.searchsorted(block.starts) + at
            if at:
                starts[part] = np.minimum(breaks.take(after - 1, mode="clip") + 1, block.ends)
            if not to_the_end:
                ends[part] = np.minimum(breaks.take(after, mode="clip"), block.ends)
        return Texts(self.buffer, starts, ends)

    def mentioning(self, stems: Sequence[str]) -> Iterator[int]:
        """Yield the places of the texts that hold one of these lower-case stems, in any case."""
        for first, block in self.blocks():
            lowered = block.joined().lower()
            if present := [stem for stem in map(str.encode, stems) if stem in lowered]:
                for at, text in enumerate(lowered.split(b"\n"), first):
                    if any(stem in text for stem in present):
                        yield at

    def _cell_breaks(self) -> Integers:
        """Return where the cells of these rows are parted, and then the end of the last."""
        start, end = int(self.starts[0]), int(self.ends[-1])
        return np.append(np.flatnonzero(self.characters[start:end] == ord(CELL)) + start, end)


def positions_of(marked: Booleans) -> NDArray[Any]:
    """Return what np.flatnonzero does, in half the memory."""
    return np.flatnonzero(marked).astype(np.int32)


def spread_positions(count: int, size: int) -> Integers:
    """Return positions from the whole length, at an irregular stride that fits no cycle."""
    if count <= size:
        return np.arange(count)
    positions = np.sort((np.arange(size) * 0.6180339887 % 1 * count).astype(int))
    return positions[np.append(True, np.diff(positions) > 0)]


def spread_sample(items: Sequence[str], size: int = 600) -> list[str]:
    return [items[position] for position in spread_positions(len(items), size).tolist()]


_TO_SHAPE = str.maketrans("012345678", "9" * 9)
_BYTES_TO_SHAPE = bytes.maketrans(b"012345678", b"9" * 9)


@dataclass(frozen=True, slots=True)
class Shaped:
    """Cells of one shape."""

    shape: str
    rows: Integers
    cells: Texts
    untrimmed: str

    def characters(self) -> Bytes:
        """Return a row for each cell, with the first byte of each character of the shape."""
        spelled = np.frombuffer(self.untrimmed.encode(), np.uint8)
        matrix = _matrix(self.cells, self.rows, len(spelled))
        if not self.untrimmed.isascii():
            matrix = matrix[:, spelled & 0xC0 != 0x80]
        indent = len(self.untrimmed) - len(self.untrimmed.lstrip())
        return matrix[:, indent : indent + len(self.shape)]

    def text(self, at: int = 0) -> str:
        return self.cells[int(self.rows[at])].strip()


def shape_of(text: str) -> str:
    return text.translate(_TO_SHAPE)


def digits_value(characters: Bytes, columns: Iterable[int]) -> Floats:
    """Return the whole number that these columns spell in each row."""
    number = np.zeros(len(characters))
    for at in columns:
        number *= 10
        number += characters[:, at] - ord("0")
    return number


def by_shape(cells: Sequence[str]) -> Iterator[Shaped]:
    """Yield the cells in groups of one trimmed shape. A shape may come more than once."""
    texts = Texts.of(cells)
    for shape, rows in _equal_texts(texts, _BYTES_TO_SHAPE):
        yield Shaped(shape.strip(), rows, texts, shape)


def as_categories(cells: Texts) -> pd.Categorical:
    """Return the trimmed cells, with the categories in the order in which they first occur."""
    codes = np.empty(len(cells), np.int32)
    known: dict[str, int] = {}
    for text, rows in _equal_texts(cells, None):
        codes[rows] = known.setdefault(text.strip(), len(known))
    renumbered, order = pd.factorize(codes)
    labels = np.array(list(known), dtype=object)[order]
    return pd.Categorical.from_codes(renumbered, pd.Index(labels, dtype=object))


def _matrix(cells: Texts, rows: Integers, length: int) -> Bytes:
    return sliding_window_view(cells.characters, length)[cells.starts[rows]]


def _equal_texts(cells: Texts, translation: bytes | None) -> Iterator[tuple[str, Integers]]:
    for first, block in cells.blocks():
        report(first / len(cells))
        for rows in _groups(block.lengths):
            length = int(block.ends[rows[0]] - block.starts[rows[0]])
            texts = _matrix(block, rows, length).tobytes().translate(translation)
            rows = (rows + first).astype(np.int32)
            if texts == texts[:length] * len(rows):
                yield texts[:length].decode(), rows
                continue
            codes, _ = pd.factorize(np.frombuffer(texts, f"S{length}").astype(object))
            for alike in _groups(codes):
                at = int(alike[0]) * length
                yield texts[at : at + length].decode(), rows[alike]


def _groups(keys: Integers) -> list[Integers]:
    order = np.argsort(keys, kind="stable")
    edges = [0, *(np.flatnonzero(np.diff(keys[order])) + 1).tolist(), len(keys)]
    return [order[start:end] for start, end in pairwise(edges)]
