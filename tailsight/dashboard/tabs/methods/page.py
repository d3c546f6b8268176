"""The Methods tab. Its text is sent when it is opened, so other visits never load MathJax."""

from pathlib import Path

from dash import dcc, html

from tailsight.dashboard.scene import Request, Scene

TAB = "methods"


def layout() -> html.Main:
    return html.Main(id=f"{TAB}-text", className="card prose", tabIndex=-1)


def scene(request: Request) -> Scene:
    text = Path(__file__).with_name("methods.md").read_text(encoding="utf-8")
    result = Scene(TAB)
    result.set("text", children=dcc.Markdown(text, mathjax=True))
    return result
