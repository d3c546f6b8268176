"""The paper's Figures 2 to 9, shipped as results of the runner.

`python -m simulation.presets` rebuilds them.
"""

import dataclasses
import functools
import io
import lzma
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from estimators import minimum_variance
from estimators.methods import METHODS, Estimator
from estimators.threads import available_cores
from simulation.atomic import write_atomically
from simulation.cache import ArrayCache
from simulation.design import PAPER_PROBABILITIES, Design
from simulation.laws import law
from simulation.runner import Pool, run_study, thread_pool
from simulation.summary import COLUMNS, Study

FORMAT_VERSION = 1
N, SEED, REPLICATES = 200, 1, 1000
RESOLUTION = 1e-4
"""Shipped figures are rounded to this, a small fraction of their Monte Carlo error."""

_FOLDER = Path(__file__).with_name("preset_results")
_NAN, _INFINITY = -(2**29), 2**29


@dataclass(frozen=True)
class Preset:
    """`fixed` is the tuning that the caption gives. The rest is by minimum variance."""

    law: str
    base: str
    fixed: dict[str, Any] = field(default_factory=dict)

    def design(self, estimator: Estimator, p: float = PAPER_PROBABILITIES[0]) -> Design:
        return Design(law(self.law), N, SEED, estimator, p)

    def contents(self) -> list[tuple[Design, int]]:
        """What is shipped, with its replicates: each method, each candidate of its search, and,
        so that a test can tell when the rest is stale, each method's first block alone."""
        methods = [Estimator(method, self.base) for method in METHODS]
        grids = [minimum_variance.candidates(one, (1, N - 1)) for one in methods if one.undecided]
        estimators = methods + [candidate for grid in grids for candidate in grid]
        whole = [(self.design(e, p), REPLICATES) for e in estimators for p in PAPER_PROBABILITIES]
        return whole + [(design, design.block_size) for design in map(self.design, methods)]


PRESETS = {
    2: Preset("burr", "gpd"),
    3: Preset("burr", "pareto"),
    4: Preset("frechet", "gpd", {"rho": -2.0, "k_star": 190, "m": 150}),
    5: Preset("frechet", "pareto"),
    6: Preset("normal", "gpd"),
    7: Preset("exponential", "gpd"),
    8: Preset("reversed-burr", "gpd"),
    9: Preset("ev-weibull", "gpd"),
}


def shipped_study(design: Design, replicates: int) -> Study | None:
    """Return the study, if it is one of those that ship."""
    if design.censoring:
        return None
    for figure, preset in PRESETS.items():
        if (preset.law, preset.base) == (design.law.name, design.estimator.base):
            found = _load(figure).get(_label(design, replicates))
            return Study(design, replicates, *found) if found else None
    return None


def _label(design: Design, replicates: int) -> str:
    return repr(
        (
            *dataclasses.astuple(design)[:3],
            design.estimator.method,
            design.estimator.tuning,
            design.p,
            replicates,
        )
    )


def _file(figure: int) -> Path:
    return _FOLDER / f"figure-{figure:02}.npz.xz"


@functools.cache
def _load(figure: int) -> dict[str, tuple[Any, Any]]:
    if not _file(figure).exists():
        return {}
    with np.load(io.BytesIO(lzma.decompress(_file(figure).read_bytes()))) as archive:
        if archive["version"] != FORMAT_VERSION:
            return {}
        labels, planes = archive["labels"].tolist(), archive["planes"]
        choices = {name: archive[name] for name in archive.files if name.startswith("choices")}
    folded = np.moveaxis(planes, 0, -1).copy().view("<u4")[..., 0].astype(np.int64)
    steps = np.cumsum((folded >> 1) ^ -(folded & 1), axis=-1).swapaxes(0, 1)
    tables = np.select([steps == _NAN, steps == _INFINITY], [np.nan, np.inf], steps * RESOLUTION)
    return {
        label: (table, choices.get(f"choices{i}", np.empty((0, 1))))
        for i, (label, table) in enumerate(zip(labels, tables, strict=True))
    }


def _encode(studies: list[Study]) -> bytes:
    """Return the studies as one compressed file.

    Differences along k, signs folded in and bytes apart, compress to about a byte a value.
    """
    tables = np.array([study.table for study in studies]).swapaxes(0, 1)
    assert tables.shape[0] == len(COLUMNS)
    steps = np.nan_to_num(np.rint(tables / RESOLUTION), nan=_NAN, posinf=_INFINITY).astype(np.int64)
    differences = np.diff(steps, axis=-1, prepend=0)
    folded = ((differences << 1) ^ (differences >> 63)).astype("<u4", order="C")
    arrays = {f"choices{i}": s.choices for i, s in enumerate(studies) if s.chosen}
    buffer = io.BytesIO()
    np.savez(
        buffer,
        allow_pickle=False,
        version=FORMAT_VERSION,
        labels=[_label(study.design, study.replicates) for study in studies],
        planes=np.moveaxis(folded[..., None].view(np.uint8), -1, 0).copy(),
        **arrays,
    )
    return lzma.compress(buffer.getvalue(), preset=9 | lzma.PRESET_EXTREME)


def compute(preset: Preset, pool: Pool) -> list[Study]:
    """Compute a preset's studies afresh. A temporary cache lets the two p share their blocks."""
    with tempfile.TemporaryDirectory() as folder:
        cache = ArrayCache(Path(folder), 2**32)
        return [run_study(*content, pool, cache) for content in preset.contents()]


def rebuild() -> None:
    with thread_pool(available_cores()) as pool:
        for figure, preset in PRESETS.items():
            start = time.perf_counter()
            content = _encode(compute(preset, pool))
            write_atomically(_file(figure), content)
            _file(figure).chmod(0o644)
            seconds = time.perf_counter() - start
            print(f"Figure {figure}: {len(content) / 1000:.0f} kB in {seconds:.0f} s", flush=True)


if __name__ == "__main__":
    rebuild()
