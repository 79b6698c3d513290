"""Plain data as bytes: numbers, text, dates, arrays and the built-in containers.

It is pickle's protocol 5, held to a short list of constructors, so that loading can run no other code and no
saved file depends on where gridbid or NumPy keep their classes.
"""

import io
import pickle
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

PROTOCOL = 5
ARRAY_KINDS = "biufcmMU"

_SCALARS = (np.bool_, np.int8, np.int16, np.int32, np.int64, np.float32, np.float64)
_TIMES = (date, datetime, time, timedelta)


class NotPlainError(pickle.PickleError):
    """A value is not plain data. The message is the name of its type."""


def dumps(value: object, is_kept_inline: Callable[[pickle.PickleBuffer], bool] | None = None) -> bytes:
    """A value as bytes. The contents of an array that is not kept inline must be given to `loads`."""
    stream = io.BytesIO()
    _Writer(stream, PROTOCOL, buffer_callback=is_kept_inline).dump(value)
    return stream.getvalue()


def loads(data: bytes, left_out: Iterable[bytearray] = ()) -> Any:
    return _Reader(io.BytesIO(data), buffers=left_out).load()


def size_without_arrays(value: object) -> int | None:
    """The bytes that a value takes beside the contents of its arrays, or None if it is not plain."""
    try:
        return len(dumps(value, lambda _: False))
    except (NotPlainError, RecursionError):
        return None


def is_plain(value: object) -> bool:
    return size_without_arrays(value) is not None


class _Writer(pickle.Pickler):
    """A pickler that refuses all but plain data."""

    def reducer_override(self, value: Any) -> Any:
        """Pickle asks about all but its own numbers, text and containers."""
        kind = type(value)
        if kind is np.ndarray and value.dtype.kind in ARRAY_KINDS:
            # The order in memory is kept, since the last digits of a sum depend on it.
            is_bytes = value.dtype == np.uint8 and value.ndim == 1  # large tables come so, and save a copy
            contents = pickle.PickleBuffer(bytearray(value.data if is_bytes else value.tobytes("A")))
            order = "F" if value.flags.fnc else "C"
            return kind, (value.shape, value.dtype.str, contents, 0, None, order)
        if kind in _SCALARS:
            return kind, (value.item(),)
        if kind in _TIMES or (kind is type and value in (np.ndarray, *_SCALARS, *_TIMES)):
            return NotImplemented
        raise NotPlainError(kind.__name__)


def _array(shape: tuple[int, ...], dtype: str, contents: bytearray, _: int, __: None, order: Any) -> Any:
    if np.dtype(dtype).kind not in ARRAY_KINDS:
        raise NotPlainError(dtype)
    return np.ndarray(shape, dtype, contents, order=order)


_CONSTRUCTORS = {(kind.__module__, kind.__name__): kind for kind in (*_SCALARS, *_TIMES)} | {
    ("numpy", "ndarray"): _array,
    ("numpy", "bool"): np.bool_,  # its name in NumPy 2
    ("numpy", "bool_"): np.bool_,
}


class _Reader(pickle.Unpickler):
    """An unpickler that can call only the constructors of plain data."""

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in _CONSTRUCTORS:
            raise NotPlainError(f"{module}.{name}")
        return _CONSTRUCTORS[module, name]
