"""Compile the kernels and list the fonts before first use. Run it with `python -m`."""

import importlib
import os
import sys

from estimators import automatic
from estimators.estimate import warm_up
from tailsight.runtime.process import end_with_parent

AS_HELPER = "--as-helper"
"""With this argument the process ends when its standard input closes."""


def precompile() -> None:
    warm_up()
    automatic.warm_up()
    importlib.import_module("matplotlib.font_manager")


if __name__ == "__main__":
    if AS_HELPER in sys.argv:
        end_with_parent(lambda: os.read(0, 1))
    precompile()
