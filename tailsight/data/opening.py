"""A source's table with its recipe, from which one series or many can be taken."""

import os
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from tailsight.data.case_studies.catalogue import CaseStudy, catalogue
from tailsight.data.loading import load_table, read_source, table_from_frame
from tailsight.data.origin import Origin, of_file
from tailsight.data.reading import prepare
from tailsight.data.recipe import Recipe
from tailsight.data.series import Data
from tailsight.data.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class Opened:
    """A table, and how its series are to be prepared."""

    table: Table
    recipe: Recipe
    case_study: CaseStudy | None = None

    @property
    def origin(self) -> Origin:
        origin = of_file(self.table.file, self.recipe)
        return self.case_study.as_source_of(origin) if self.case_study else origin

    def series(self, **changes: Any) -> Data:
        """Prepare one series, with these keywords of the recipe changed."""
        recipe = self.recipe.updated(**changes) if changes else self.recipe
        return (self.case_study.prepare if self.case_study else prepare)(self.table, recipe)

    def filtered(self) -> Self:
        """Apply the recipe's filter to the table itself, which leaves room for another."""
        column, value = self.recipe.filter_column, self.recipe.filter_value
        if not column or value is None:
            return self
        return replace(self, table=self.table.within(self.table.matching(column, value)))


def case_study_named(source: Any) -> CaseStudy | None:
    """Return the case study with this key, unless a file has that name."""
    is_key = isinstance(source, str) and not os.path.isfile(source)
    return catalogue().get(source) if is_key else None


def open_source(source: Any, recipe_fields: dict[str, Any]) -> Opened:
    """Open a DataFrame, a file or a case study."""
    case_study = case_study_named(source)
    recipe = (case_study.recipe if case_study else Recipe()).updated(**recipe_fields)
    if isinstance(source, pd.DataFrame):
        return Opened(table=table_from_frame(source), recipe=recipe)
    if case_study:
        case_study.download()
    content, name = case_study.content() if case_study else read_source(source)
    return replace(open_content(content, name, recipe), case_study=case_study)


def open_content(content: bytes, name: str, recipe: Recipe) -> Opened:
    """Open a file that has been read."""
    return Opened(table=load_table(content, name, recipe), recipe=recipe)
