"""Shortcuts do not move the estimates of the first release, which took none."""

import json
from pathlib import Path

import numpy as np
import pytest

import tailsight as ts
from tests.core.cases import draw

RELEASED = json.loads(Path(__file__).with_name("estimates_1.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", RELEASED, ids=lambda case: case["name"])
def test_a_long_sample_gives_the_released_estimates(case):
    k = np.linspace(case["n"] // 4, case["n"] - 1, len(case["xi"])).astype(int)
    path = ts.estimate(draw(case["law"], case["n"]), k=k, **case["settings"])
    # One value in another bin, in any round, moves ξ̂ by far more.
    np.testing.assert_allclose(path.xi, case["xi"], rtol=0, atol=1e-7)
