"""What was read from an in-stock or plan file, with the remarks of all its tables."""

from collections.abc import Collection
from typing import TypeVar

from gecompile.readers.aligned import AlignedFile
from gecompile.readers.aligned.records import Records
from gecompile.readers.notation.text import listing
from gecompile.support.errors import InputError
from gecompile.support.wording import counted

T = TypeVar("T")


def aligned_file(
    tables: list[Records], items: dict[str, T | InputError], names: Collection[str]
) -> AlignedFile[T]:
    """A file that serves no item is an error."""
    source = tables[0].table.source + f" and {len(tables) - 1} more" * (len(tables) > 1)
    errors = [item for item in items.values() if isinstance(item, InputError)]
    if errors and len(errors) == len(items):
        raise errors[0]
    for records in filter(_mixes_items, tables if len(names) > 1 else ()):
        records.table.flags.append(
            "it names no items but repeats its dates, so took their mean for all items; if a "
            'column names them, give --map "item=HEADING"'
        )
    notes = [note for records in tables for note in records.table.notes]
    flags = [flag for records in tables for flag in records.table.flags]
    if absent := [name for name in names if name not in items]:
        notes.append(f"it says nothing of {counted(len(absent), 'item')}: {listing(absent, 3)}")
    return AlignedFile(source, items, tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(flags)))


def _mixes_items(records: Records) -> bool:
    """Whether all histories have the same rows, in which the dates come several times each."""
    owned = list(records.owners.rows.values())
    is_common = (
        len(owned) > 1
        and all(parts == owned[0] for parts in owned)
        and len(owned[0][0]) == len(records.dates)
    )
    return is_common and len(set(records.dates)) < 0.6 * len(records.dates)
