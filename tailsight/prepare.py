"""`python -m tailsight.prepare` compiles the kernels and lists the fonts, ahead of first use."""

import importlib

from estimators import automatic
from estimators.estimate import warm_up


def precompile() -> None:
    warm_up()
    automatic.warm_up()
    importlib.import_module("matplotlib.font_manager")


if __name__ == "__main__":
    precompile()
