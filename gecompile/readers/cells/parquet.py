"""Rows of cells from a Parquet file."""

from collections.abc import Iterator
from typing import Any

from gecompile.readers.cells.frames import Block, sheet_of_blocks, too_large
from gecompile.readers.cells.sheet import CELLS_AT_ONCE, Sheet, cell_text
from gecompile.readers.notation.text import quote
from gecompile.support import limits
from gecompile.support.errors import InputError


def read_parquet(content: bytes, source: str) -> Sheet:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{source}: reading Parquet needs pyarrow; install it with "
            "pip install 'gecompile[parquet]', or save the file as CSV"
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        _check_size(file.metadata, source)
        columns = _columns(file.schema_arrow, pyarrow.types)
        # As a dictionary, a name that stands on a million rows is unpacked only once.
        file = pyarrow.parquet.ParquetFile(
            pyarrow.BufferReader(content), read_dictionary=list(columns)
        )
        return sheet_of_blocks(source, list(columns.values()), _blocks(file, list(columns)))
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        raise InputError(
            f"{source}: cannot read it as Parquet ({quote(str(error))}); export it again"
        ) from None


def _check_size(metadata: Any, source: str) -> None:
    unpacked = sum(metadata.row_group(n).total_byte_size for n in range(metadata.num_row_groups))
    if max(unpacked, 2 * metadata.num_rows * metadata.num_columns) > limits.DEMAND_FILE_BYTES:
        raise too_large(source)


def _columns(schema: Any, types: Any) -> dict[str, str]:
    """The columns of plain values, with their headings. pandas stores its index last."""
    indices, others = {}, {}
    for field in schema:
        if types.is_nested(field.type):
            continue
        if not field.name.startswith("__index_level_"):
            others[field.name] = cell_text(field.name)
        elif not types.is_integer(field.type):
            indices[field.name] = "date" if types.is_temporal(field.type) else "item"
    return indices | others


def _blocks(file: Any, columns: list[str]) -> Iterator[Block]:
    height = max(1, CELLS_AT_ONCE // max(1, len(columns)))
    for batch in file.iter_batches(height, columns=columns, use_threads=False):
        yield [_cells(batch.column(name)) for name in columns]


def _cells(column: Any) -> list[str]:
    if column.null_count == len(column):
        return [""] * len(column)
    coded = column if hasattr(column, "indices") else column.dictionary_encode()
    texts = list(map(cell_text, coded.dictionary.to_pylist()))
    return ["" if code is None else texts[code] for code in coded.indices.to_pylist()]
