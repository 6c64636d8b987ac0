"""The wanted columns of a DataFrame of pandas or polars, an Arrow table, or a Parquet file."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ...._progress import Progress
from ..table import Table, blank, key
from . import limits
from .extras import needing
from .selection import Selection
from .sources import File

_FRAME = "the DataFrame"
_ROWS_AT_ONCE = 2**16  # the size of what has come out is checked this often


def is_frame(source: object) -> bool:
    marks = ("__arrow_c_stream__", "collect_schema")  # the second is that of a lazy polars frame
    return isinstance(source, pd.DataFrame) or any(hasattr(type(source), mark) for mark in marks)


def read_frame(frame: Any, selection: Selection) -> Table:
    if not isinstance(frame, pd.DataFrame):
        with needing("pyarrow", "a polars or Arrow frame"):
            import pyarrow as pa

        flat = _flat(pa.table(frame.collect() if hasattr(type(frame), "collect") else frame))
        header = flat.column_names
        wanted = {name: flat.column(i) for name, i in selection.positions(header, _FRAME).items()}
        return selection.table(_as_pandas(wanted), _FRAME, header)
    # A time series keeps its moments in the index.
    indexes = set(map(key, frame.index.names)) - set(map(key, frame.columns))
    if indexes & set(map(key, selection.columns)):
        frame = frame.reset_index(allow_duplicates=True)
    header = list(frame.columns)
    positions = selection.positions(header, _FRAME)
    frame = frame.iloc[~blank(frame), list(positions.values())].set_axis(list(positions), axis=1)
    # In Arrow's types pandas drops a time zone as if it were UTC.
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.ArrowDtype):
            frame[name] = _as_pandas({"cells": frame[name]})["cells"].set_axis(frame.index)
    return selection.table(frame, _FRAME, header)


def read_parquet(file: File, selection: Selection, bar: Progress) -> Table:
    with needing("pyarrow", file.name):
        import pyarrow as pa
        import pyarrow.parquet as pq

    try:
        parquet = pq.ParquetFile(file.stream)
        limits.check_rows(file.name, parquet.metadata.num_rows)
        header = _flat(parquet.schema_arrow.empty_table()).column_names
        fields = {name: header[i] for name, i in selection.positions(header, file.name).items()}
        parts = list(_batches(file, parquet.metadata, fields, bar))
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise ValueError(
            f"{file.name} is a Parquet file, but damaged or cut short ({error}). Fetch it again"
        ) from None
    frame = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    frame.index += 1
    return selection.table(frame[~blank(frame)] if parts else frame, file.name, header)


def _batches(
    file: File, metadata: Any, fields: Mapping[str, str], bar: Progress
) -> Iterator[pd.DataFrame]:
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    names = list(dict.fromkeys(fields.values()))
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
    stored = sum(c.total_uncompressed_size for c in chunks if c.path_in_schema in names)
    limits.Expansion(file.name, lambda: file.stream.seek(0, os.SEEK_END)).add(stored)
    bar.expect(stored)
    # A text is stored once however often it occurs, so it is measured before it is repeated.
    repeated = limits.Expansion(file.name)
    parquet = pq.ParquetFile(file.stream, read_dictionary=names, pre_buffer=False)
    for batch in parquet.iter_batches(_ROWS_AT_ONCE, columns=names, use_threads=False):
        flat = _flat(pa.Table.from_batches([batch]))
        for cells in (chunk for column in flat.columns for chunk in column.chunks):
            if pa.types.is_dictionary(cells.type):
                lengths = pc.binary_length(cells.dictionary).take(cells.indices)
                repeated.add(pc.sum(lengths).as_py() or 0)
        bar.advance(stored * len(batch) // metadata.num_rows)
        yield _as_pandas({name: flat.column(field) for name, field in fields.items()})


def _flat(table: Any) -> Any:
    """Return an Arrow table with a dotted column for each field of a struct."""
    import pyarrow as pa

    while any(map(pa.types.is_struct, table.schema.types)):
        table = table.flatten()
    return table


def _as_pandas(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Return Arrow columns in pandas' own types, which keep a time zone."""
    import pyarrow as pa

    def plain(cells: Any) -> Any:
        if pa.types.is_dictionary(cells.type):
            text = pa.types.is_string_view(cells.type.value_type)
            if text:  # Arrow cannot look up values of this type, which polars uses
                cells = cells.cast(pa.dictionary(cells.type.index_type, pa.large_string()))
            return cells.cast(cells.type.value_type)
        if pa.types.is_time64(cells.type):  # Python's times have no nanoseconds
            return cells.cast(pa.time64("us"), safe=False)
        return cells

    table = pa.table(dict(columns))
    table = pa.table(list(map(plain, table.columns)), names=table.column_names)
    return table.to_pandas(use_threads=False, date_as_object=False)
