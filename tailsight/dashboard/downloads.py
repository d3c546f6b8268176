"""Files of what a page shows."""

import dataclasses
import re
from collections.abc import Callable

from estimators.errors import InputError
from tailsight.dashboard.scene import Request, Scene
from tailsight.figures.as_text import csv_text, to_csv
from tailsight.figures.description import TextTable
from tailsight.figures.presentation import Answered
from tailsight.figures.wording import with_unit

REPORTS = ("report", "report_against_k")
MEDIA_TYPES = {
    "pdf": "application/pdf",
    "svg": "image/svg+xml",
    "png": "image/png",
    "csv": "text/csv",
}


def file_name(subject: str, what: str, file_type: str) -> str:
    """Return a download's name, with nothing that a file system or a shell would act on."""
    stem = re.sub(r"\.(\w{1,5}\.gz|\w{1,5})$", "", subject)
    words = re.findall(r"[^\W_]+", f"{stem[:60]} {what}")
    return f"tailsight-{'-'.join(words)}.{file_type}"


def _figures_table(answered: Answered) -> TextTable:
    rows = tuple((with_unit(one.title, one.unit), one.value) for one in answered.readings.values())
    return TextTable("figures", "The answer", ("Figure", "Estimate"), rows)


def export(
    make_scene: Callable[[Request], Scene], request: Request, what: str, file_type: str
) -> tuple[bytes, str] | None:
    """Return a file's content and its name, or None while plots are being computed.

    `what` is a plot's or a table's key, "all" or one of `REPORTS`. The plots that are awaited are
    those of other panes, or all of them if another worker drew the page.
    """
    wanted = {"whole": what == "all", "report": what if what in REPORTS else ""}
    scene = make_scene(request.model_copy(update=wanted))
    if scene.pending:
        return None
    # matplotlib is slow to import, and most visits download nothing.
    from tailsight.figures import on_paper, report

    if scene.sheet is None:
        raise InputError("There is nothing to download with these settings.")

    name = file_name(scene.sheet.name, what, file_type)
    if what in REPORTS and (scene.report or scene.sections):
        content = scene.report or report.render_section(scene.sheet.name, scene.sections[0])
        return content, file_name(scene.sheet.name, "report", "pdf")
    tables = {table.key: table for table in scene.answered[1].tables} if scene.answered else {}
    tables |= {table.key: table for section in scene.sections for table in section.tables}
    if what in tables and tables[what].numbers and file_type == "csv":
        return csv_text(tables[what].numbers).encode("utf-8-sig"), name
    figures = tuple(f for f in scene.sheet.figures if what in ("all", f.key) and f.curves)
    if what == "all" and file_type == "csv" and (figures or tables):
        first = [_figures_table(scene.answered[1])] if scene.answered else []
        return to_csv(figures, [*first, *tables.values()]), name
    if not figures:
        raise InputError("There is nothing to download here with these settings.")
    if file_type == "csv":
        return to_csv(figures), name
    return on_paper.render(dataclasses.replace(scene.sheet, figures=figures), file_type), name
