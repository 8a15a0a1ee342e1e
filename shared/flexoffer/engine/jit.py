"""Compiled kernels: cached on disk, and free of the GIL so that threads can share a fleet."""

import inspect
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


@cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return sha256(b"".join(source for source in sources if b"@kernel" in source)).hexdigest()[:8]


def kernel(function: Function) -> Function:
    # Numba's cache misses a change to a callee in another file, so the name covers the folder.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No writable folder for the cache.
        return cast(Function, numba.njit(**options)(function))
