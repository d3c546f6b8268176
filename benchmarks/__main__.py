"""`make bench` runs every part; `make bench ARGS="fits load"` runs some."""

import importlib
import os
import platform
import sys
import tempfile

from estimators.threads import available_cores
from tailsight.runtime.compiling import precompile

PARTS = (
    "ratios",
    "fits",
    "scaling",
    "totals",
    "related",
    "covariates",
    "volatility",
    "studies",
    "dashboard",
    "load",
)

wanted = sys.argv[1:] or PARTS
if unknown := set(wanted) - set(PARTS):
    sys.exit(f"There is no part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
print(f"{platform.machine()}, {available_cores()} cores, Python {platform.python_version()}")
precompile()
for part in wanted:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TAILSIGHT_CACHE_DIR"] = folder
        importlib.import_module(f"benchmarks.{part}").main()
