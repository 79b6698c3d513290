"""A market's rows as Arrow tables. They are built from buffers, since `pyarrow.array` would import pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gridbid.experiments.runs.layout import TABLES
from gridbid.grid.quantities import Flags

TYPES = {
    "time": pa.timestamp("us"),
    "text": pa.dictionary(pa.int32(), pa.string()),
    "int": pa.int64(),
    "flag": pa.bool_(),
    "number": pa.float64(),
}
SCHEMAS = {
    table: pa.schema({name: TYPES[kind] for name, kind in columns.items()})
    for table, columns in TABLES.items()
}


def as_arrow(table: str, columns: dict[str, Any], where: Flags | None, midnight: np.datetime64) -> pa.Table:
    """A column that is not given is null."""
    labelled = {name: ([x], 0) if isinstance(x, str) else x for name, x in columns.items()}
    values = {name: np.asarray(x[1] if isinstance(x, tuple) else x) for name, x in labelled.items()}
    shape = np.broadcast_shapes(
        () if where is None else where.shape, *(array.shape for array in values.values())
    )
    if 0 in shape or (where is not None and not where.any()):
        return pa.Table.from_batches([], SCHEMAS[table])
    arrays = []
    for name, kind in TABLES[table].items():
        spread = np.broadcast_to(values.get(name, np.nan), shape)
        flat = spread.ravel() if where is None else spread[where]
        if kind == "text":
            codes = _array(pa.int32(), flat.astype(np.int32))
            arrays.append(pa.DictionaryArray.from_arrays(codes, _strings(labelled[name][0]), safe=False))
        elif kind == "time":
            arrays.append(_array(TYPES[kind], flat.astype(np.int64) * 1_000_000 + midnight.astype(np.int64)))
        elif kind == "flag":
            arrays.append(pa.Array.from_buffers(TYPES[kind], len(flat), [None, _bits(flat.astype(bool))]))
        elif kind == "int":
            arrays.append(_array(TYPES[kind], np.nan_to_num(flat).astype(np.int64), ~np.isnan(flat)))
        else:
            arrays.append(
                _array(TYPES[kind], np.add(flat, 0.0, dtype=float), ~np.isnan(flat))
            )  # -0.0 + 0.0 is 0.0
    return pa.Table.from_arrays(arrays, schema=SCHEMAS[table])


def _array(kind: pa.DataType, values: NDArray[Any], is_valid: Flags | None = None) -> pa.Array:
    validity = None if is_valid is None or is_valid.all() else _bits(is_valid)
    return pa.Array.from_buffers(kind, len(values), [validity, pa.py_buffer(values)])


def _bits(flags: Flags) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _strings(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(texts), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )
