"""A user's heuristics and policies: loading them, naming their lines, and telling them apart."""

import copyreg
import hashlib
import importlib
import runpy
import site
import sys
import sysconfig
import traceback
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from operator import methodcaller
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, TypeVar

import numpy as np

from rdsim.model.errors import InputError, suggestion

T = TypeVar("T")

_PACKAGE = str(Path(__file__).parent / "_")[:-1]
_LIBRARIES = (_PACKAGE, sysconfig.get_path("stdlib"), *site.getsitepackages())


def imported(spec: str) -> Any:
    """What `FILE.py:NAME` or `module:NAME` names."""
    home, _, name = spec.rpartition(":")
    if not home:
        raise InputError(f"{spec}: this names no function; give FILE.py:NAME or module:NAME")
    try:
        if home.endswith(".py"):
            names = runpy.run_path(home, run_name=Path(home).stem)
        else:
            names = vars(importlib.import_module(home))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{spec}: cannot import {home!r} ({type(error).__name__}: {error}); "
            "give a module that imports from this folder, or the path of a .py file"
        ) from None
    if name not in names:
        functions = [key for key, value in names.items() if callable(value)]
        raise InputError(f"{spec}: {home!r} has no {name!r}; {suggestion(name, functions)}")
    return names[name]


def named_apart(pairs: Iterable[tuple[str, T]]) -> dict[str, T]:
    """A name that comes again gets a number."""
    found: dict[str, T] = {}
    for name, thing in pairs:
        names = (f"{name} ({copy})" if copy > 1 else name for copy in count(1))
        found[next(own for own in names if own not in found)] = thing
    return found


def own_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """Its traceback without rdsim."""
    frames = traceback.extract_tb(error.__traceback__)
    return [frame for frame in frames if not frame.filename.startswith((_PACKAGE, "<frozen"))]


def place_in(frames: Sequence[traceback.FrameSummary]) -> str:
    """The innermost line of the user's own file, which says more than one deep in a library."""
    for frame in reversed([own for own in frames if own.filename == frames[0].filename]):
        path = Path(frame.filename)
        # A notebook runs each cell from a temporary file, whose name says nothing.
        in_a_cell = path.parent.name.startswith("ipykernel")
        return f"{f'the cell of {frame.name}()' if in_a_cell else path.name}, line {frame.lineno}"
    return ""


def fingerprint(code: object) -> str:
    """It changes with the code, with the user's other code that it names, and with their values."""
    return hashlib.sha256(ascii(_described(code, {})).encode()).hexdigest()


def _described(thing: Any, known: dict[int, Any]) -> object:
    if thing is None or isinstance(thing, str | bytes | int | float | complex | range | np.generic):
        return thing
    if id(thing) in known:
        return "again"
    if not isinstance(thing, tuple):  # equal tuples may be one object, or two
        known[id(thing)] = thing
    parts = [_described(part, known) for part in _parts(thing)]
    unordered = isinstance(thing, set | frozenset)
    return type(thing).__name__, sorted(parts, key=ascii) if unordered else parts


def _parts(thing: Any) -> Sequence[object]:
    if isinstance(thing, FunctionType) and not thing.__code__.co_filename.startswith(_LIBRARIES):
        named = [thing.__globals__.get(name) for name in _names(thing.__code__)]
        held = [
            cell.cell_contents for cell in thing.__closure__ or () if "empty>" not in repr(cell)
        ]
        return thing.__code__, thing.__defaults__, thing.__kwdefaults__, held, named
    if isinstance(thing, CodeType):
        return thing.co_code, thing.co_consts, thing.co_names
    if isinstance(thing, partial):
        return thing.func, thing.args, thing.keywords
    if isinstance(thing, MethodType):
        return thing.__func__, thing.__self__
    if isinstance(thing, Mapping):
        return [*thing.items()]
    if isinstance(thing, list | tuple | set | frozenset | deque):
        return [*thing]
    if isinstance(thing, np.ndarray):
        return [thing.tolist()]
    if isinstance(thing, ModuleType | type):
        module = sys.modules.get(thing.__module__) if isinstance(thing, type) else thing
        if module and _is_library(module):
            return [thing.__name__]
        own = [v for k, v in vars(thing).items() if k[:2] != "__" or isinstance(v, FunctionType)]
        return thing.__name__, own, getattr(thing, "__bases__", ())
    inner = [getattr(thing, name, None) for name in ("__qualname__", "__wrapped__", "fget")]
    with suppress(Exception):  # what a pickle would keep of it, if it can have one
        inner.append(
            copyreg.dispatch_table.get(type(thing), methodcaller("__reduce_ex__", 2))(thing)[:3]
        )
    return type(thing), getattr(thing, "__dict__", None), inner


def _is_library(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None)
    return file.startswith(_LIBRARIES) if file else module.__name__ != "__main__"


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names(inner) if isinstance(inner, CodeType) else ()
