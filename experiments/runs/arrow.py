"""A market's rows as Arrow tables. They are built from buffers, since `pyarrow.array` would import pandas."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gridbid.experiments.runs.layout import TABLES
from gridbid.grid.quantities import Flags
from gridbid.market.tables import Rows

SMALL_ROWS = 20_000
TYPES = {
    "time": pa.timestamp("us"),
    "text": pa.dictionary(pa.int32(), pa.string()),
    "int": pa.int64(),
    "flag": pa.bool_(),
    "number": pa.float64(),
}
_NULL = np.array(np.nan)
SCHEMAS = {
    table: pa.schema({name: TYPES[kind] for name, kind in columns.items()})
    for table, columns in TABLES.items()
}


def batched(chunks: Iterable[Rows], midnight: np.datetime64) -> Iterator[tuple[str, pa.Table]]:
    """Each table's rows in order, with small chunks joined, since every write has a cost of its own."""
    waiting: dict[str, list[pa.Table]] = {}

    def joined(table: str) -> tuple[str, pa.Table]:
        parts = waiting.pop(table)
        return table, parts[0] if len(parts) == 1 else pa.concat_tables(
            parts
        ).unify_dictionaries().combine_chunks()

    for table, columns, where in chunks:
        if columns and (data := _as_arrow(table, columns, where, midnight)) is not None:
            if data.num_rows > SMALL_ROWS:
                yield from [joined(table)] if table in waiting else ()
                yield table, data
            else:
                waiting.setdefault(table, []).append(data)
    yield from map(joined, list(waiting))


def _as_arrow(
    table: str, columns: dict[str, Any], where: Flags | None, midnight: np.datetime64
) -> pa.Table | None:
    """A column that is not given is null."""
    labelled = {name: ([x], 0) if isinstance(x, str) else x for name, x in columns.items()}
    values = {name: np.asarray(x[1] if isinstance(x, tuple) else x) for name, x in labelled.items()}
    shape = np.broadcast_shapes(
        () if where is None else where.shape, *(array.shape for array in values.values())
    )
    if 0 in shape or (where is not None and not where.any()):
        return None
    arrays = []
    for name, kind in TABLES[table].items():
        given = values.get(name, _NULL)
        spread = given if given.shape == shape else np.full(shape, given)
        flat = spread.ravel() if where is None else spread[where]
        if kind == "text":
            codes = _array(pa.int32(), flat.astype(np.int32))
            arrays.append(pa.DictionaryArray.from_arrays(codes, _strings(labelled[name][0]), safe=False))
        elif kind == "time":
            arrays.append(_array(TYPES[kind], flat.astype(np.int64) * 1_000_000 + midnight.astype(np.int64)))
        elif kind == "flag":
            arrays.append(pa.Array.from_buffers(TYPES[kind], len(flat), [None, _bits(flat.astype(bool))]))
        elif kind == "int":
            arrays.append(_array(TYPES[kind], np.where(flat == flat, flat, 0).astype(np.int64), flat == flat))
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
