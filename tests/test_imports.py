"""Imports run one way. Every import counts: inside functions and for type checking too."""

import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("estimators", "simulation", "tailsight")
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for package in PACKAGES
    for file in sorted((ROOT / package).rglob("*.py"))
}
DRAWING = ("plotly", "matplotlib", "dash")
FRONT_ENDS = ("tailsight.dashboard", "tailsight.cli")
ABOVE_FIGURES = ("tailsight.views", *FRONT_ENDS)


def rooms(*names):
    return tuple(f"tailsight.data.{name}" for name in names)


def steps(*names):
    return tuple(f"estimators.automatic.{name}" for name in names)


MAY_NOT_IMPORT = {
    "estimators": ("simulation", "tailsight", *DRAWING),
    "estimators.automatic.model": steps("methods", "results", "pipeline", "fit", "draws"),
    "estimators.automatic.methods": steps("results", "pipeline"),
    "estimators.automatic.results": steps("model", "methods", "pipeline"),
    "estimators.adjustments": ("estimators.automatic",),
    "simulation": ("tailsight", *DRAWING),
    "tailsight.data": ("tailsight.api", "tailsight.figures", *ABOVE_FIGURES, *DRAWING),
    "tailsight.runtime": ("tailsight.api", "tailsight.data", "tailsight.figures", *ABOVE_FIGURES),
    "tailsight.api": (*ABOVE_FIGURES, *DRAWING),
    "tailsight.data.parsing": rooms("formats", "tables", "preparation", "case_studies"),
    "tailsight.data.formats": rooms("preparation", "case_studies"),
    "tailsight.data.tables": rooms("formats", "preparation", "case_studies"),
    "tailsight.data.preparation": rooms("formats", "case_studies"),
    "tailsight.figures": (*ABOVE_FIGURES, "dash"),
    "tailsight.views": (*FRONT_ENDS, *DRAWING),
    "tailsight.dashboard": ("tailsight.cli",),
}


def imported_in(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "Write imports in full."
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in FILES else node.module


IMPORTS = {name: set(imported_in(file.read_text("utf-8"))) for name, file in FILES.items()}


def is_within(module, *packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def test_every_form_of_import_is_seen():
    source = (
        "import a.b\ndef f():\n  from tailsight import views, analyse\n  from dash.html import P"
    )
    assert set(imported_in(source)) == {"a.b", "tailsight.views", "tailsight", "dash.html"}


@pytest.mark.parametrize("package", MAY_NOT_IMPORT)
def test_imports_run_one_way(package):
    inside = [module for module in IMPORTS if is_within(module, package)]
    wrong = [
        f"{module} imports {imported}"
        for module in inside
        for imported in IMPORTS[module]
        if is_within(imported, *MAY_NOT_IMPORT[package])
    ]
    assert inside
    assert not wrong


def test_there_are_no_cycles():
    graph = {module: imported & FILES.keys() for module, imported in IMPORTS.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == FILES.keys()


def test_no_name_belongs_to_two_classes():
    trees = (ast.parse(file.read_text("utf-8")) for file in FILES.values())
    names = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    assert {name for name in names if names.count(name) > 1} == set()
