"""Reading Parquet files."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from restock_connectors.files.grid import MOST_BYTES, MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Grid, Record, too_large
from restock_planner.common.errors import BadInput


def read(path: Path, content: bytes) -> Grid:
    return Grid(str(path), _records(path, content), ["Parquet"])


def _records(path: Path, content: bytes) -> Iterator[Record]:
    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        facts, numbers, unpacked = file.metadata, count(1), 0
        for size, limit, what in (
            (facts.num_rows, MOST_ROWS, "rows"),
            (facts.num_columns, MOST_COLUMNS, "columns"),
            (facts.num_rows * facts.num_columns, 2 * MOST_CELLS, "cells"),
            (sum(facts.row_group(at).total_byte_size for at in range(facts.num_row_groups)), MOST_BYTES, "bytes"),
        ):
            if size > limit:
                raise too_large(path, limit, what)
        yield 0, file.schema_arrow.names
        for batch in file.iter_batches(4096, use_threads=False):  # workers fork, which threads do not survive
            if (unpacked := unpacked + batch.nbytes) > MOST_BYTES:
                raise too_large(path, MOST_BYTES, "bytes once unpacked")
            for cells in zip(*map(_cells, batch.columns), strict=True):
                yield next(numbers), cells
    except (pa.ArrowException, OSError, UnicodeError, OverflowError):
        raise BadInput(f"{path}: the Parquet file is damaged or cut short. Export it again.") from None


def _cells(column: Any) -> list[Any]:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_nested(column.type):
        return [" ".join(map(str, each)) if each else None for each in column.to_pylist()]
    if pa.types.is_float32(column.type):  # 0.1 would otherwise become 0.10000000149
        column = column.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_temporal(column.type) or pa.types.is_boolean(column.type) or pa.types.is_binary(column.type):
        column = column.cast(pa.string())
    return list(column.to_pylist())
