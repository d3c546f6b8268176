"""Modules that a release had under another name can still be imported and run by that name."""

import importlib
import importlib.abc
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

NEW_NAMES = {
    "estimators.totals.tower": "estimators.totals.treaty",
    "tailsight.analysis": "tailsight.api.analysis",
    "tailsight.console": "tailsight.runtime.console",
    "tailsight.display": "tailsight.figures.results",
    "tailsight.estimating": "tailsight.api.estimation",
    "tailsight.importing": "tailsight.runtime.startup",
    "tailsight.locations": "tailsight.runtime.locations",
    "tailsight.prepare": "tailsight.runtime.compiling",
    "tailsight.process": "tailsight.runtime.process",
    "tailsight.reports": "tailsight.figures.results",
    "tailsight.settings": "tailsight.runtime.environment",
    "tailsight.simulating": "tailsight.api.simulation",
}


class MovedModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Gives the module at its new place to an import of its old name."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in NEW_NAMES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(NEW_NAMES[module.__name__])

    def get_code(self, name: str) -> CodeType:
        """Return the code that `python -m` runs."""
        spec: Any = importlib.util.find_spec(NEW_NAMES[name])
        return spec.loader.get_code(spec.name)
