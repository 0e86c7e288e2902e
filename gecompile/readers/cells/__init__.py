"""Step 2: from a file's bytes to a `Sheet` of cells, whatever the file's format."""

from gecompile.readers.cells.delimited import read_delimited
from gecompile.readers.cells.parquet import read_parquet
from gecompile.readers.cells.sheet import HeadingTest, Sheet
from gecompile.readers.options import ReadOptions
from gecompile.support.errors import InputError

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sheets(
    content: bytes, source: str, options: ReadOptions, is_heading: HeadingTest | None = None
) -> list[Sheet]:
    """One sheet, unless `options.sheet` names several.

    A caller that knows its headings gives `is_heading`, and gets every sheet that has one.
    """
    if content.startswith(_WORKBOOK_MARKS):
        from gecompile.readers.cells.workbook import read_workbook

        return read_workbook(content, source, options.sheet, is_heading)
    if options.sheet:
        raise InputError(f"{source}: only a workbook has sheets; leave out --sheet")
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:100]):
        return [read_parquet(content, source)]
    return [read_delimited(content, source, options, is_heading)]
