"""Parsers written in C or Rust, each run as a process of its own.

A file of a few kilobytes can make one claim gigabytes, crash or never finish. Here that ends only
its own process. The other modules in this folder are run by path, and import nothing of
Tailsight's, to start quickly.
"""

import importlib.util
import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from estimators.errors import InputError
from tailsight.data import limits

_MEMORY_BYTES = 3 * 2**30
_SECONDS = 120
_OUT_OF_MEMORY = 12
# A pool of threads, or Arrow's own allocator, would reserve most of the memory allowed.
_FRUGAL = {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}


def ask(parser: str, *arguments: Any, damaged: str, too_large: str) -> Any:
    """Run the parser's `read(*arguments)` in another process. The two texts word its errors."""
    folder = Path(__file__).parent
    # -P keeps the folder off the path, where its modules could hide a library's.
    command = [sys.executable, "-P", str(folder / "runner.py"), str(folder / f"{parser}.py")]
    bounds = (_MEMORY_BYTES, limits.MAX_UNPACKED_BYTES, _OUT_OF_MEMORY)
    try:
        process = subprocess.run(
            command,
            input=pickle.dumps((bounds, arguments)),
            capture_output=True,
            timeout=_SECONDS,
            env=os.environ | _FRUGAL,
        )
    except subprocess.TimeoutExpired:
        raise InputError(too_large) from None
    if process.returncode == 0:
        return pickle.loads(process.stdout)
    starved = process.returncode in (_OUT_OF_MEMORY, -signal.SIGABRT)  # as Rust aborts
    cause = RuntimeError(process.stderr[-500:].decode(errors="replace"))
    raise InputError(too_large if starved else damaged) from cause


def require(format_name: str, *modules: str) -> None:
    if not all(map(importlib.util.find_spec, modules)):
        raise InputError(
            f"Reading {format_name} needs Tailsight's extra 'formats'. "
            "In Tailsight's folder, run: pip install '.[formats]'."
        )
