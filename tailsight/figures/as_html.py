"""Tables and sentences as HTML, for notebooks."""

from collections.abc import Iterable, Sequence
from html import escape

from tailsight.figures.description import TextTable


def _literal(text: str) -> str:
    """A notebook would read tags, and take what is between two $ for a formula."""
    return escape(text).replace("$", "<span>$</span>")


def _cell(text: str, tag: str) -> str:
    wrapping = "normal" if text.endswith(".") else "nowrap"  # only sentences may take two lines
    return f'<{tag} style="text-align:left;white-space:{wrapping}">{_literal(text)}</{tag}>'


def _row(cells: Sequence[str], tag: str) -> str:
    return f"<tr>{''.join(_cell(text, tag) for text in cells)}</tr>"


def paragraphs(texts: Iterable[str], label: str = "") -> str:
    start = f"<b>{_literal(label)}</b> " if label else ""
    return "".join(f"<p>{start}{_literal(text)}</p>" for text in texts if text)


def table_html(table: TextTable) -> str:
    body = "".join(_row(row, "td") for row in table.rows)
    return (
        f"<p><b>{_literal(table.title)}</b></p>"
        f"<table><thead>{_row(table.header, 'th')}</thead><tbody>{body}</tbody></table>"
        f"{paragraphs([table.note])}"
    )
