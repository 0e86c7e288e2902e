"""An order list as a workbook."""

import io
from collections.abc import Sequence
from typing import Any

from gecompile.planning.ordering.lines import OrderLine
from gecompile.support.errors import printable

_WIDEST = 60  # characters


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """XlsxWriter takes a string in <r>...</r> as markup, so that one gets a space."""
    sheet.write_string(row, column, printable(text) + " " * text.startswith("<r>"), style)


def order_workbook(lines: Sequence[OrderLine], notes: Sequence[str]) -> bytes:
    from xlsxwriter import Workbook

    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet("Orders"), book.add_format({"bold": True})
        rounded = book.add_format({"num_format": "#,##0.0"})
        styles = {
            "order": bold,
            **dict.fromkeys(("expected_demand", "safety_stock", "cover"), rounded),
        }
        for column, (field, *cells) in enumerate(zip(OrderLine._fields, *lines, strict=True)):
            width = max(len(cell) for cell in (field, *cells) if isinstance(cell, str))
            sheet.set_column(column, column, min(width + 4, _WIDEST))
            sheet.write_string(0, column, field, bold)
            for row, cell in enumerate(cells, 1):
                if isinstance(cell, int | float):
                    sheet.write_number(row, column, cell, styles.get(field))
                elif cell:
                    write_text(sheet, row, column, cell)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(lines), len(OrderLine._fields) - 1)
        about = book.add_worksheet("Notes")
        for row, note in enumerate(notes):
            write_text(about, row, 0, note)
    return file.getvalue()
