"""The shipped results: fresh, small, and used for nothing else."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

from estimators.methods import METHODS, Estimator
from simulation import presets
from simulation.laws import law
from simulation.presets import PRESETS, REPLICATES, RESOLUTION, shipped_study
from simulation.runner import run_study, thread_pool


@pytest.mark.parametrize("figure", PRESETS)
def test_the_presets_are_not_stale(figure):
    preset = PRESETS[figure]
    assert all(shipped_study(*content) for content in preset.contents())
    for method in METHODS:
        design = preset.design(Estimator(method, preset.base))
        with thread_pool(1) as pool:
            fresh = run_study(design, design.block_size, pool, None)
        shipped = shipped_study(design, design.block_size)
        assert shipped.chosen == fresh.chosen, "Run `make presets`."
        np.testing.assert_allclose(
            shipped.table, fresh.table, atol=RESOLUTION, rtol=1e-5, err_msg="Run `make presets`."
        )


def test_the_presets_are_under_3_mb():
    files = list(Path(presets.__file__).with_name("preset_results").iterdir())
    assert len(files) == 8
    assert sum(file.stat().st_size for file in files) < 3e6


def test_a_preset_does_not_stand_in_for_another_study():
    design = PRESETS[2].design(Estimator())
    assert shipped_study(design, 999) is None
    for change in (
        {"seed": 2},
        {"n": 201},
        {"p": 0.004},
        {"censoring": 0.1},
        {"law": law("burr", tau=2)},
    ):
        assert shipped_study(dataclasses.replace(design, **change), REPLICATES) is None
