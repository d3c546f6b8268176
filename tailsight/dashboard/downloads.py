"""Files of what a page shows."""

import dataclasses
import re
import time
from collections.abc import Callable

from estimators.errors import InputError
from tailsight.dashboard.scene import Request, Scene
from tailsight.figures.as_table import to_csv

_PATIENCE_SECONDS = 20
MEDIA_TYPES = {
    "pdf": "application/pdf",
    "svg": "image/svg+xml",
    "png": "image/png",
    "csv": "text/csv",
}


def file_name(subject: str, what: str, file_type: str) -> str:
    """Letters and digits of any script, and nothing that a file system or a shell would act on."""
    stem = re.sub(r"\.(\w{1,5}\.gz|\w{1,5})$", "", subject)
    words = re.findall(r"[^\W_]+", f"{stem[:60]} {what}")
    return f"tailsight-{'-'.join(words)}.{file_type}"


def export(
    make_scene: Callable[[Request], Scene], request: Request, what: str, file_type: str
) -> tuple[bytes, str]:
    """`what` is a plot's key, "all" or "report". Returns the content and its name."""
    # matplotlib is slow to import, and most visits download nothing.
    from tailsight.figures import on_paper, report

    deadline = time.monotonic() + _PATIENCE_SECONDS
    # Another worker may have drawn the page, so this one may have to compute it first.
    while (scene := make_scene(request)).pending:
        if time.monotonic() > deadline:
            raise InputError(
                "The plots are still being computed. Download them when they are done."
            )
    if scene.sheet is None:
        raise InputError("There is nothing to download with these settings.")

    name = file_name(scene.sheet.name, what, file_type)
    if what == "report" and scene.answered:
        xi = [figure for figure in scene.sheet.figures if figure.key == "xi"]
        return report.render_report(*scene.answered, xi), file_name(scene.sheet.name, what, "pdf")
    figures = tuple(f for f in scene.sheet.figures if what in ("all", f.key) and f.curves)
    if not figures:
        raise InputError("There is nothing to download here with these settings.")
    if file_type == "csv":
        return to_csv(figures), name
    return on_paper.render(dataclasses.replace(scene.sheet, figures=figures), file_type), name
