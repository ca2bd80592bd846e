"""Loops in plain Python, which numba compiles once their work repays loading it."""

import inspect
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, cast

# No loop makes an array, so none needs numba's counting of references, which is slow.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


@cache
def compiled(loop: Callable[..., Any]) -> Callable[..., Any]:
    """It is compiled at its first call, and kept on disk."""
    try:
        return _jitted(loop, cache=True)
    except RuntimeError:  # there is no folder in which to keep the compiled code
        return _jitted(loop)


def inner(loop: Callable[..., Any]) -> Callable[..., Any]:
    """For a function that only compiled loops call. It compiles much faster so."""
    return _jitted(loop, no_cpython_wrapper=True)


def _jitted(loop: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    from numba import njit

    return cast(Callable[..., Any], njit(**_OPTIONS, **options)(loop))


def is_on_disk(machine_code: Any, *kinds: type | None) -> bool:
    """Whether an earlier run has left this compiled loop in numba's cache.

    Where an argument may be a named tuple or None, `kinds` says which it is to be.
    """
    names = [b"NoneType" if kind is None else kind.__name__.encode() for kind in kinds]
    known = [pickle.dumps(machine_code.signatures)] if machine_code.signatures else []
    source, name = Path(inspect.getfile(machine_code.py_func)), machine_code.py_func.__qualname__
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    kept = Path(machine_code.stats.cache_path or "").glob(f"{source.stem}.{name}-*.{python}*.nbi")
    known += (own.read_bytes() for own in kept if own.stat().st_mtime >= source.stat().st_mtime)
    return any(all(name in index for name in names) for index in known)
