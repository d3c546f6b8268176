"""The four ways in which a kernel is compiled."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_entry_points: list[Any] = []


def _options(**undocumented: bool) -> dict[str, Any]:
    """numba's undocumented options only save time, so any that it has dropped are left out."""
    # Without numba's runtime an array is passed with no atomic reference count, which would
    # otherwise cost more than a small fit.
    wanted = {"_nrt": False, "no_cfunc_wrapper": True, **undocumented}
    try:
        known = dir(numba.core.cpu.CPUTargetOptions)
    except AttributeError:
        known = []
    return {"nogil": True, "error_model": "numpy"} | {
        name: value for name, value in wanted.items() if name in known
    }


@functools.cache
def _source_digest(folder: Path) -> str:
    """Of all that a kernel in `folder` may call: its neighbours, and this package."""
    files = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def inline(function: Function) -> Function:
    """A piece of an inner loop. Only other kernels can call it."""
    return numba.njit(**_options(forceinline=True, no_cpython_wrapper=True))(function)


def pasted(function: Function) -> Function:
    """Copied into each kernel that calls it, and never compiled alone.

    A compiled function takes in all that it calls and optimises that again, so every layer of
    them around the solver would add seconds to the first start.
    """
    return numba.njit(inline="always", **_options())(function)


def kernel(function: Function) -> Function:
    """A compiled function. Only other kernels can call it."""
    return numba.njit(**_options(no_cpython_wrapper=True))(function)


def entry_point(function: Function) -> Function:
    """A kernel that Python calls, cached on disk wherever numba can write."""
    # numba notices edits to the function's own file only. With the digest in the name, an edit
    # to anything it calls cannot leave stale machine code in use.
    function.__qualname__ += "_" + _source_digest(Path(function.__code__.co_filename).parent)
    try:
        compiled = numba.njit(cache=True, **_options())(function)
    except RuntimeError:  # no writable folder
        compiled = numba.njit(**_options())(function)
    _entry_points.append(compiled)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except OSError:  # a full disk: the code was compiled, and only saving it failed
            return compiled(*arguments)

    return cast(Function, call)


def missing_from_disk() -> bool:
    """Whether some kernel that could be cached is not yet, so that its first call will be slow."""
    return any(
        not any(Path(compiled.stats.cache_path).glob(f"*{compiled.py_func.__qualname__}*.nbc"))
        for compiled in _entry_points
        if compiled.stats.cache_path and not compiled.signatures
    )
