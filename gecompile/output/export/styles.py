"""The formats of the exported workbooks' cells."""

from typing import Any, NamedTuple


class CellStyles(NamedTuple):
    title: Any
    answer: Any
    heading: Any
    typed: Any
    helper: Any
    label: Any
    bold: Any
    wrapped: Any
    rounded: Any


def add_styles(book: Any) -> CellStyles:
    return CellStyles(
        title=book.add_format({"bold": True, "font_size": 14}),
        answer=book.add_format({"bold": True, "font_size": 14, "bg_color": "#DDEFD9"}),
        heading=book.add_format({"bold": True, "bottom": 1, "align": "right"}),
        typed=book.add_format({"bg_color": "#FFF8DC", "border": 1, "border_color": "#DDDDDD"}),
        helper=book.add_format({"font_color": "#666666"}),
        label=book.add_format({"align": "right"}),
        bold=book.add_format({"bold": True, "valign": "top"}),
        wrapped=book.add_format({"text_wrap": True, "valign": "top"}),
        rounded=book.add_format({"num_format": "#,##0.0"}),
    )
