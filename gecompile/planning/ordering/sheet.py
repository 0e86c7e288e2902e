"""An order list as a workbook, with a sheet for each supplier, and as CSV."""

import io
import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from gecompile.planning.ordering.line import PURCHASE_FIELDS, OrderLine
from gecompile.planning.ordering.suppliers import Total, by_supplier
from gecompile.support.csv_form import csv_text
from gecompile.support.errors import printable

_WIDEST = 60  # characters
_COLUMNS = (*OrderLine._fields, *PURCHASE_FIELDS)
_ESTIMATES = ("expected_demand", "safety_stock", "cover")
_SENT = ("item", "description", "order", "cases", "unit_cost", "value", "delivery_date")
_FLAGGED = ("item", "description", "supplier", "order", "flags")
_FORMATS = {
    **dict.fromkeys(_ESTIMATES, "#,##0.0"),
    **dict.fromkeys(("order_date", "delivery_date", "last_date"), "yyyy-mm-dd"),
    "unit_cost": "#,##0.00##",
    "value": "#,##0.00",
}
_NO_SUPPLIER = "No supplier"
_LONGEST_TITLE = 31  # Excel's limit


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """XlsxWriter takes a string in <r>...</r> as markup, so that one gets a space."""
    sheet.write_string(row, column, printable(text) + " " * text.startswith("<r>"), style)


def order_csv(lines: Sequence[OrderLine]) -> str:
    def cell(line: OrderLine, column: str) -> object:
        """Other systems take a whole quantity more readily as 12 than as 12.0."""
        if not isinstance(value := getattr(line, column), float):
            return value
        value = round(value, 2 if column in _ESTIMATES else 9)
        return int(value) if value.is_integer() else value

    return csv_text(_COLUMNS, ([cell(line, column) for column in _COLUMNS] for line in lines))


def order_workbook(lines: Sequence[OrderLine], notes: Sequence[str]) -> bytes:
    """With suppliers, the notes come first and the whole list last. Without, the list is first."""
    from xlsxwriter import Workbook

    file, suppliers = io.BytesIO(), by_supplier(lines)
    with Workbook(file, {"in_memory": True}) as book:
        writer = _Sheets(book)
        if not suppliers:
            writer.whole_list(lines)
        writer.front(lines, notes, suppliers)
        for name, own in suppliers.items():
            if placed := [line for line in own if line.order]:
                writer.supplier(name or _NO_SUPPLIER, placed)
        if suppliers:
            writer.whole_list(lines)
    return file.getvalue()


class _Sheets:
    def __init__(self, book: Any) -> None:
        self._book, self._titles = book, {"orders", "notes", "history"}  # Excel keeps the last
        self._bold, self._title = (
            book.add_format({"bold": True, "font_size": s}) for s in (11, 14)
        )
        self._heading = book.add_format({"bold": True, "bottom": 1})
        self._styles = {
            key: book.add_format({"num_format": each}) for key, each in _FORMATS.items()
        }
        self._styles |= {"order": self._bold, "flags": book.add_format({"font_color": "#b4560f"})}
        self._sum = book.add_format({"bold": True, "top": 1, "num_format": _FORMATS["value"]})
        self._count = book.add_format({"bold": True, "top": 1})

    def whole_list(self, lines: Sequence[OrderLine]) -> None:
        sheet = self._book.add_worksheet("Orders")
        self._table(sheet, 0, _COLUMNS, _COLUMNS, lines)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(lines), len(_COLUMNS) - 1)

    def front(
        self,
        lines: Sequence[OrderLine],
        notes: Sequence[str],
        suppliers: dict[str, list[OrderLine]],
    ) -> None:
        sheet, flagged = self._book.add_worksheet("Notes"), [line for line in lines if line.flags]
        row = 0
        for note in notes:
            write_text(sheet, row, 0, note)
            row += 1
        if suppliers:
            sheet.write_row(row + 1, 0, ("supplier", "lines", "value", "currency"), self._heading)
            row += 2
        for name, own in suppliers.items():
            total = Total.of(own)
            write_text(sheet, row, 0, name or _NO_SUPPLIER)
            sheet.write_number(row, 1, total.lines)
            sheet.write(row, 2, total.value, self._styles["value"])
            write_text(sheet, row, 3, total.currency)
            row += 1
        noted = [line for line in lines if line.notes]
        for title, shown, last in (("Flagged", flagged, "flags"), ("With notes", noted, "notes")):
            sheet.write_string(row + 1, 0, f"{title}: {len(shown):,} of the lines", self._title)
            if shown:
                columns = (*_FLAGGED[:-1], last)
                self._table(sheet, row + 2, columns, columns, shown)
            row += 2 + len(shown) + bool(shown)
        sheet.set_column(0, 2, 24)

    def supplier(self, name: str, lines: list[OrderLine]) -> None:
        """It can be sent as it is, so it has no flags and no forecasts."""
        sheet, total = self._book.add_worksheet(self._sheet_title(name)), Total.of(lines)
        columns = [c for c in _SENT if any(getattr(line, c) not in (None, "") for line in lines)]
        if len({line.tier for line in lines}) > 1:
            columns.insert(1, "tier")
        if len({line.currency for line in lines} - {""}) > 1:
            columns.append("currency")
        unit = f" ({total.currency})" * bool(total.currency)
        headings = [c.replace("_", " ") + unit * (c in ("unit_cost", "value")) for c in columns]
        write_text(sheet, 0, 0, name, self._title)
        if days := sorted({line.order_date for line in lines} - {""}):
            sheet.write_string(1, 0, f"Order of {', '.join(days)}")
        self._table(sheet, 3, columns, headings, lines)
        end = 4 + len(lines)
        sheet.write_row(end, 0, ["Total", *[None] * (len(columns) - 1)], self._sum)
        sums = {"value": total.value, "cases": sum(line.cases or 0 for line in lines)}
        for place, column in enumerate(columns):
            if (value := sums.get(column)) is not None:
                letter, style = (
                    chr(ord("A") + place),
                    self._sum if column == "value" else self._count,
                )
                sheet.write_formula(end, place, f"=SUM({letter}5:{letter}{end})", style, value)
        sheet.freeze_panes(4, 0)
        sheet.fit_to_pages(1, 0)

    def _table(
        self,
        sheet: Any,
        top: int,
        columns: Sequence[str],
        headings: Sequence[str],
        lines: Sequence[OrderLine],
    ) -> None:
        for place, (column, heading) in enumerate(zip(columns, headings, strict=True)):
            cells, style = [getattr(line, column) for line in lines], self._styles.get(column)
            width = max(len(cell) for cell in (heading, *cells) if isinstance(cell, str))
            sheet.set_column(place, place, min(width + 4, _WIDEST))
            write_text(sheet, top, place, heading, self._heading)
            for row, cell in enumerate(cells, top + 1):
                if isinstance(cell, int | float):
                    sheet.write_number(row, place, cell, style)
                elif cell and column.endswith("_date") and cell >= "1901":  # Excel's first year
                    sheet.write_datetime(row, place, date.fromisoformat(cell), style)
                elif cell:
                    write_text(sheet, row, place, cell, style)

    def _sheet_title(self, name: str) -> str:
        plain = " ".join(re.sub(r"[\[\]:*?/\\']", " ", printable(name)).split()) or "Supplier"
        title, number = plain[:_LONGEST_TITLE], 1
        while title.lower() in self._titles:
            number += 1
            title = f"{plain[: _LONGEST_TITLE - len(str(number)) - 1]} {number}"
        self._titles.add(title.lower())
        return title
