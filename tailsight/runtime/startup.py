"""What `import tailsight` checks and sets up."""

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

from tailsight.runtime.console import tolerate_narrow_encodings
from tailsight.runtime.moved import MovedModules

_SIBLINGS = ("estimators", "simulation")


def _check_not_hidden(package: str) -> None:
    """Refuse to start if a user's own module of this name comes first on the path."""
    found = importlib.util.find_spec(package)
    own = Path(__file__).resolve().parents[2] / package
    if found is None or found.origin is None or Path(found.origin).resolve().parent == own:
        return
    in_the_way = Path(found.origin).parent if found.submodule_search_locations else found.origin
    raise ImportError(
        f"{in_the_way} hides Tailsight's own package {package!r}. Rename it, or work in another "
        "folder, and start Python again.",
        name=package,
        path=found.origin,
    )


def _load_display() -> Any:
    return importlib.import_module("tailsight.figures.results")


def set_up() -> None:
    for package in _SIBLINGS:
        _check_not_hidden(package)
    from estimators.display import register_display

    register_display(_load_display)
    tolerate_narrow_encodings()
    sys.meta_path.append(MovedModules())
