"""Cells that differ only in their digits share a shape, so each spelling is analysed once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from estimators.arrays import Floats, Integers
from tailsight.data.parsing.texts import Bytes, Texts
from tailsight.data.progress import report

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
        """A row for each cell, and a column for each character of the shape: its first byte."""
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
    """The whole number that these columns spell in each row."""
    number = np.zeros(len(characters))
    for at in columns:
        number *= 10
        number += characters[:, at] - ord("0")
    return number


def by_shape(cells: Sequence[str]) -> Iterator[Shaped]:
    """Groups of bounded size, so a shape may come more than once. Shapes are trimmed."""
    texts = Texts.of(cells)
    for shape, rows in _equal_texts(texts, _BYTES_TO_SHAPE):
        yield Shaped(shape.strip(), rows, texts, shape)


def as_categories(cells: Texts) -> pd.Categorical:
    """The trimmed cells, with the categories in the order in which they first occur."""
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
