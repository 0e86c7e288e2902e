"""Rows of cells from a Parquet file."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from gecompile.readers.cells.frames import Block, sheet_of_blocks, too_large
from gecompile.readers.cells.sheet import CELLS_AT_ONCE, Sheet, cell_text
from gecompile.readers.notation import DAY
from gecompile.readers.notation.text import quote
from gecompile.support import limits
from gecompile.support.errors import InputError

_OLDEST_PYARROW = 16  # as in pyproject.toml; up to 14.0.0, a file could run code
_EPOCH = datetime(1970, 1, 1)
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")


def read_parquet(content: bytes, source: str) -> Sheet:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{source}: reading Parquet needs pyarrow; install it with "
            "pip install 'gecompile[parquet]', or save the file as CSV"
        ) from None
    if int(pyarrow.__version__.partition(".")[0]) < _OLDEST_PYARROW:
        raise InputError(
            f"{source}: reading Parquet safely needs pyarrow {_OLDEST_PYARROW} or later; "
            "upgrade it with pip install -U pyarrow"
        )
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        _check_size(file.metadata, source)
        columns = _columns(file.schema_arrow, pyarrow.types)
        periods = _frequencies(file.schema_arrow)
        columns |= {name: "date" for name in periods if name.startswith("__index_level_")}
        # As a dictionary, a name that stands on a million rows is unpacked only once.
        file = pyarrow.parquet.ParquetFile(
            pyarrow.BufferReader(content), read_dictionary=list(columns)
        )
        return sheet_of_blocks(
            source, list(columns.values()), _blocks(file, list(columns), periods)
        )
    except InputError:
        raise
    except (
        pyarrow.ArrowException,
        OSError,
        ValueError,
        TypeError,
        OverflowError,
        KeyError,
    ) as error:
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


def _frequencies(schema: Any) -> dict[str, str]:
    """The columns of pandas periods, which are stored as counts from 1970, and their frequency."""
    types = {
        each["field_name"]: each["numpy_type"]
        for each in (schema.pandas_metadata or {}).get("columns", ())
    }
    return {
        name: str(types[name])[len("period[") : -1]
        for name in schema.names
        if str(types.get(name)).startswith("period[")
    }


def _period_text(frequency: str, count: int) -> str:
    """As `cell_text` writes the pandas period."""
    unit, _, anchor = frequency.lstrip("0123456789").partition("-")
    if unit == "M":
        return f"{1970 + count // 12}-{count % 12 + 1:02}"
    if unit == "Q":
        return f"{1970 + count // 4}Q{count % 4 + 1}"
    if unit in ("Y", "A"):
        return str(1970 + count)
    if unit == "W":  # week 1 of weeks that end on Sunday starts on Monday 29 December 1969
        return str(_EPOCH + timedelta(7 * count - 10 + (_WEEKDAYS.index(anchor) + 1) % 7))
    if unit == "B":  # 1970 starts on a Thursday
        weeks, day = divmod(count + 3, 5)
        return str(_EPOCH + timedelta(7 * weeks + day - 3))
    seconds = {"d": DAY, "h": 3600, "min": 60, "t": 60, "s": 1}.get(unit.lower())
    if seconds is None:
        raise ValueError(f"periods of {frequency} are not known")
    return str(_EPOCH + timedelta(seconds=seconds * count))


def _blocks(file: Any, columns: list[str], periods: dict[str, str]) -> Iterator[Block]:
    height = max(1, CELLS_AT_ONCE // max(1, len(columns)))
    for batch in file.iter_batches(height, columns=columns, use_threads=False):
        yield [_cells(batch.column(name), periods.get(name)) for name in columns]


def _cells(column: Any, frequency: str | None) -> list[str]:
    column = getattr(column, "storage", column) if frequency else column
    if column.null_count == len(column):
        return [""] * len(column)
    coded = column if hasattr(column, "indices") else column.dictionary_encode()
    text = partial(_period_text, frequency) if frequency else cell_text
    texts = list(map(text, coded.dictionary.to_pylist()))
    return ["" if code is None else texts[code] for code in coded.indices.to_pylist()]
