"""Where results get their plots, tables and reports. A package that can draw registers them."""

import os
from collections.abc import Callable
from typing import Any, Protocol


class Display(Protocol):
    def plot(self, result: Any, which: str | None, **options: Any) -> Any: ...

    def html_table(self, result: Any) -> str: ...

    def report(self, answer: Any, path: str | os.PathLike[str] | None, **asked: Any) -> bytes: ...

    def evidence(self, answer: Any, figure: Any, **asked: Any) -> Any: ...


_load_display: Callable[[], Display] | None = None


def register_display(load: Callable[[], Display]) -> None:
    """Register what loads the display. It is called on first use, as drawing is slow to import."""
    global _load_display
    _load_display = load


def _display() -> Display:
    if _load_display is None:
        raise RuntimeError("Plots and reports come with the package tailsight: import it first.")
    return _load_display()


def evidence_of(answer: Any, figure: Any, **asked: Any) -> Any:
    """Return the evidence for a figure. Questions and their titles belong to the display."""
    return _display().evidence(answer, figure, **asked)


class Displayable:
    """A result that plots itself, and shows as a table in notebooks."""

    def plot(self, which: str | None = None, **options: Any) -> Any:
        """A plotly figure. `which` names the plot, and a wrong name lists those there are."""
        return _display().plot(self, which, **options)

    def _repr_html_(self) -> str | None:
        return _display().html_table(self) if _load_display else None


class Reportable(Displayable):
    def report(self, path: str | os.PathLike[str] | None = None, **questions: Any) -> bytes:
        """The PDF report, which is also written to `path` if one is given.

        Args:
            path: the file to write.
            questions: `period`, `p`, `c`, `annual_chance` and a layer's terms, as on the command
                line. `against_k=True` adds the paper's plots against k.
        """
        return _display().report(self, path, **questions)
