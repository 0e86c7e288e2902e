"""Step 2: from a file's bytes to a `Sheet` of cells, whatever the file's format."""

from gecompile.demand.cells.delimited import read_delimited
from gecompile.demand.cells.sheet import Sheet
from gecompile.demand.options import ReadOptions
from gecompile.errors import InputError

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sheet(content: bytes, source: str, options: ReadOptions) -> Sheet:
    if content.startswith(_WORKBOOK_MARKS):
        from gecompile.demand.cells.workbook import read_workbook

        return read_workbook(content, source, options.sheet)
    if options.sheet:
        raise InputError(f"{source}: this is a text file, which has no sheets; leave out --sheet")
    return read_delimited(content, source, options)
