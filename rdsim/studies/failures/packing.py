"""Pickling a user's code for a cluster, so that it behaves there as it does here."""

import io
import random
from collections.abc import Callable
from types import CodeType
from typing import Any

import numpy as np


def pack(cloudpickle: Any, thing: object) -> bytes:
    """As `cloudpickle.dumps`, with two exceptions.

    Code keeps its file's name, which a crash is reported by. A function of a global random
    generator, as after `from random import choice`, draws from the worker's own, and not from a
    copy that nobody can seed.
    """

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: object) -> Any:
            if isinstance(item, CodeType):
                return _code, (*self.dispatch_table[CodeType](item), item.co_filename)
            for which in range(2):
                if item is _global_generator(which):
                    return _global_generator, (which,)
            return super().reducer_override(item)

    stream = io.BytesIO()
    Pickler(stream).dump(thing)
    return stream.getvalue()


def _code(build: Callable[..., CodeType], arguments: tuple[Any, ...], file: str) -> CodeType:
    return build(*arguments).replace(co_filename=file)


def _global_generator(which: int) -> object:
    method: Any = (random.randint, np.random.randint)[which]
    return method.__self__
