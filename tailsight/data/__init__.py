"""Reading files, preparing series, and the catalogue of case studies."""

from tailsight.data.case_studies.catalogue import CaseStudy, catalogue, dataset, recognise
from tailsight.data.case_studies.downloads import Remote
from tailsight.data.errors import AmbiguityError, DataWarning, DownloadError, ExpiredUpload
from tailsight.data.limits import MAX_UNPACKED_BYTES, MAX_UPLOAD_BYTES, MAX_VALUES
from tailsight.data.loading import load_table
from tailsight.data.reading import from_values, prepare, read
from tailsight.data.recipe import Recipe
from tailsight.data.roles import Roles
from tailsight.data.series import Data, Finding, Step
from tailsight.data.tables.table import Table
from tailsight.data.units import Unit
from tailsight.data.uploads import load_upload, save_upload

__all__ = [
    "MAX_UNPACKED_BYTES",
    "MAX_UPLOAD_BYTES",
    "MAX_VALUES",
    "AmbiguityError",
    "CaseStudy",
    "Data",
    "DataWarning",
    "DownloadError",
    "ExpiredUpload",
    "Finding",
    "Recipe",
    "Remote",
    "Roles",
    "Step",
    "Table",
    "Unit",
    "catalogue",
    "dataset",
    "from_values",
    "load_table",
    "load_upload",
    "prepare",
    "read",
    "recognise",
    "save_upload",
]
