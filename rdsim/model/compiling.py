"""Loops in plain Python, which numba compiles once their work repays loading it."""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numpy as np

from rdsim.model.errors import notify

# No loop makes an array, so none needs numba's counting of references, which is slow.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


@cache
def compiled(loop: Callable[..., Any]) -> Callable[..., Any]:
    """It is compiled at its first call, and kept on disk if it can be."""
    from numba.core.caching import FunctionCache

    machine_code: Any = _jitted(loop)
    if machine_code is loop:  # NUMBA_DISABLE_JIT is set
        # As in machine code, whole numbers wrap round and a division by zero goes on.
        return cast(Callable[..., Any], np.errstate(all="ignore")(loop))
    # A RuntimeError says that there is no folder for it, and the other that numba has changed.
    with suppress(RuntimeError, OSError, AttributeError):
        machine_code._cache = _ForgivingCache(cast(Any, FunctionCache)(loop))
    return cast(Callable[..., Any], machine_code)


class _ForgivingCache:
    """numba's cache of one loop, but what goes wrong with it costs only a new compilation."""

    def __init__(self, numbas: Any) -> None:
        self._numbas, self.cache_path, self.flush = numbas, numbas.cache_path, numbas.flush
        numbas._cache_file = _CheckedFiles(numbas._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._numbas.load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            try:
                self._numbas.save_overload(signature, code)
            except Exception:
                self.flush()  # saving reads the index first, which may be damaged
                self._numbas.save_overload(signature, code)
        except Exception as error:
            notify(
                f"compiled code cannot be kept on disk ({getattr(error, 'strerror', error)}), so "
                "the next run compiles it again; set NUMBA_CACHE_DIR to a folder with room"
            )


class _CheckedFiles:
    """numba runs whatever a file holds. Damaged code would crash, and so would another entry's."""

    def __init__(self, numbas: Any) -> None:
        self._numbas, self._source, self.flush = numbas, numbas._source_stamp, numbas.flush

    def save(self, key: Any, code: Any) -> None:
        from numba.core.serialize import dumps

        packed = cast(Any, dumps)((self._source, key, code))
        self._numbas.save(key, (hashlib.sha256(packed).digest(), packed))

    def load(self, key: Any) -> Any:
        checksum, packed = self._numbas.load(key) or (None, b"")
        if checksum != hashlib.sha256(packed).digest():
            return None
        source, own_key, code = pickle.loads(packed)
        return code if (source, own_key) == (self._source, key) else None


def inner(loop: Callable[..., Any]) -> Callable[..., Any]:
    """For a function that only compiled loops call. It compiles much faster so."""
    return _jitted(loop, no_cpython_wrapper=True)


def _jitted(loop: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    from numba import njit

    return cast(Callable[..., Any], njit(**_OPTIONS, **options)(loop))


def is_on_disk(machine_code: Any, *kinds: type | None) -> bool:
    """Whether an earlier run has left this loop in numba's cache, or it needs no compiling.

    Where an argument may be a named tuple or None, `kinds` says which it is to be.
    """
    if not hasattr(machine_code, "py_func"):
        return True
    names = [b"NoneType" if kind is None else kind.__name__.encode() for kind in kinds]
    known = [pickle.dumps(machine_code.signatures)] if machine_code.signatures else []
    source, name = Path(inspect.getfile(machine_code.py_func)), machine_code.py_func.__qualname__
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    kept = Path(machine_code.stats.cache_path or "").glob(f"{source.stem}.{name}-*.{python}*.nbi")
    with suppress(OSError):
        known += (own.read_bytes() for own in kept if own.stat().st_mtime >= source.stat().st_mtime)
    return any(all(name in index for name in names) for index in known)
