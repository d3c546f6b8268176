"""`tailsight figures`."""

from pathlib import Path
from typing import Annotated

import typer

from estimators.errors import InputError
from tailsight.cli import common


def figures(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
    download: Annotated[
        bool,
        typer.Option(
            "--download/--offline", help="Fetch the two case studies if they are not cached."
        ),
    ] = True,
) -> None:
    """The paper's figures, figure-01.pdf to figure-11.pdf."""
    from tailsight.cli.paper_figures import paper_sheets
    from tailsight.figures.on_paper import render

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from error
    for number, sheet in paper_sheets(download, lambda text: typer.echo(text, err=True)):
        path = folder / f"figure-{number:02}.pdf"
        common.write(render(sheet, together=True), path)
        typer.echo(path)
