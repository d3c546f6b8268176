"""Tailsight: bias-reduced peaks-over-threshold tail estimation.

>>> import tailsight as ts
>>> path = ts.estimate(ts.dataset("danish-fire"), method="extended", rho=-1)
"""

import importlib
from typing import TYPE_CHECKING, Any

from tailsight.runtime.startup import set_up
from tailsight.version import __version__

if TYPE_CHECKING:
    from estimators.cautions import Caution
    from estimators.errors import InputError
    from estimators.evidence.result import Evidence
    from estimators.path import STATUS_MEANINGS, TailPath
    from estimators.pp_plot import PPPlot
    from estimators.related.durations import DurationCurves
    from estimators.sample import Sample
    from estimators.totals.total import AnnualTotal
    from estimators.totals.treaty import Tower, Treaty
    from estimators.working_sample import k_grid
    from simulation.laws import Law, law
    from simulation.summary import Studies, Study
    from tailsight.api.analysis import Answer, Estimate, Spec, analyse
    from tailsight.api.backtest import Backtest, backtest
    from tailsight.api.durations import durations
    from tailsight.api.estimation import estimate, transformed_pp
    from tailsight.api.many import Answers, analyse_many
    from tailsight.api.simulation import simulate
    from tailsight.data import (
        AmbiguityError,
        Data,
        DataWarning,
        catalogue,
        dataset,
        from_values,
        read,
    )
    from tailsight.figures.against_k import moving_average

set_up()

# Imported on first use, so that `tailsight --help` does not wait for numba and pandas.
_HOMES = {
    "estimators.cautions": ("Caution",),
    "estimators.errors": ("InputError",),
    "estimators.evidence.result": ("Evidence",),
    "estimators.path": ("STATUS_MEANINGS", "TailPath"),
    "estimators.pp_plot": ("PPPlot",),
    "estimators.sample": ("Sample",),
    "estimators.totals.total": ("AnnualTotal",),
    "estimators.totals.treaty": ("Tower", "Treaty"),
    "estimators.working_sample": ("k_grid",),
    "simulation.laws": ("Law", "law"),
    "simulation.summary": ("Studies", "Study"),
    "tailsight.api.analysis": ("Answer", "Estimate", "Spec", "analyse"),
    "tailsight.data": (
        "AmbiguityError",
        "Data",
        "DataWarning",
        "catalogue",
        "dataset",
        "from_values",
        "read",
    ),
    "tailsight.api.backtest": ("Backtest", "backtest"),
    "tailsight.api.durations": ("DurationCurves", "durations"),
    "tailsight.api.estimation": ("estimate", "transformed_pp"),
    "tailsight.figures.against_k": ("moving_average",),
    "tailsight.api.many": ("Answers", "analyse_many"),
    "tailsight.api.simulation": ("simulate",),
}

__all__ = [
    "STATUS_MEANINGS",
    "AmbiguityError",
    "AnnualTotal",
    "Answer",
    "Answers",
    "Backtest",
    "Caution",
    "Data",
    "DataWarning",
    "DurationCurves",
    "Estimate",
    "Evidence",
    "InputError",
    "Law",
    "PPPlot",
    "Sample",
    "Spec",
    "Studies",
    "Study",
    "TailPath",
    "Tower",
    "Treaty",
    "__version__",
    "analyse",
    "analyse_many",
    "backtest",
    "catalogue",
    "dataset",
    "durations",
    "estimate",
    "from_values",
    "k_grid",
    "law",
    "moving_average",
    "read",
    "simulate",
    "transformed_pp",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
