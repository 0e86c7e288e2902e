"""What the other columns of order lines say of each line: its unit, and whether it was a sale."""

import re

from gecompile.readers.clauses import parse_condition
from gecompile.readers.notation import words
from gecompile.readers.notation.text import fold, is_missing, quote
from gecompile.readers.notation.units import is_pack, units_in
from gecompile.readers.options import ReadOptions
from gecompile.readers.table import SheetTable
from gecompile.readers.table.header import CellKind

_UNIT = re.compile(
    r"(.*\b)?(uom|u/m|units? of measure(ment)?)\b.*|(\w+ )?unit|\w*einheit|unite|unidad"
)
_PACK_SIZE = re.compile(r"(pack|case) ?(size|qty|quantity|pack)|\w+ per (case|pack|box|carton)")
_UNDONE = r"void(ed)?|cancell?(ed|ation)?|storn\w*|annul\w*|cancelad[oa]|deleted|refunded"
_NO_SALE = re.compile(
    rf"{_UNDONE}|refund|return(ed)?|retoure?|credit (note|memo)|quotation( sent)?"
)
# Under a heading that is no status, these may be a kind of beer or of payment.
_OTHER_STATES = re.compile(
    r"draft|quote|failed|rejected|declined|expired|test|transfer|scrap(ped)?|write-? ?off|"
    r"adjustment"
)
_STATUS = re.compile(r".*\b(status|state)|((order|line|document|movement|transaction) )?type")
_MARKS_UNDONE = re.compile(rf"(is )?({_UNDONE})( (at|on|date|flag))?\W*")
_MOST_STATES = 30  # a column with more distinct texts holds no status


def _spaced(heading: str) -> str:
    return fold(re.sub(r"_|(?<=[a-z])(?=[A-Z][a-z])", " ", heading))


def unit_columns(
    table: SheetTable, kinds: list[CellKind], mapped: dict[str, list[int]]
) -> tuple[list[int], list[int]]:
    """The columns that give each line's unit, and those that give the units in a case."""

    def holds_units(column: int) -> bool:
        cells = {cell for cell in table.distinct(column) if not is_missing(cell)}
        known = [units_in(cell) or is_pack(cell) or fold(cell) in words.UNITS for cell in cells]
        if _UNIT.fullmatch(_spaced(table.headings[column])):
            return any(known)
        return (
            all(known)
            and 1 in map(units_in, cells)
            and not words.names_items(table.headings[column])
        )

    units = mapped.get("unit") or [
        column for column, kind in enumerate(kinds) if kind is CellKind.TEXT and holds_units(column)
    ]
    sizes = [c for c, name in enumerate(table.headings) if _PACK_SIZE.fullmatch(_spaced(name))]
    return units, mapped.get("pack size") or sizes


def undone_columns(table: SheetTable) -> list[int]:
    """Columns such as "Cancelled at", which are filled on the lines that were no sale."""
    return [c for c, name in enumerate(table.headings) if _MARKS_UNDONE.fullmatch(_spaced(name))]


def line_doubts(table: SheetTable, free: list[int], options: ReadOptions) -> list[str]:
    """For each line that may not be a sale, why, and how to settle it. Empty if there is none."""
    judged = {fold(parse_condition(text).heading) for text in options.where}
    undone, doubts = undone_columns(table), list[str]()
    for column in dict.fromkeys(free + undone):
        name, cells = table.names[column], table.column(column)
        states = list(dict.fromkeys(cells))
        if column in undone:
            good = [state for state in states if _says_no(state)]
            bad, condition = [s for s in states if s not in good], f"{name}={','.join(good)}"
        else:
            known = [_NO_SALE, *[_OTHER_STATES] * bool(_STATUS.fullmatch(_spaced(name)))]
            few = states if len(states) <= _MOST_STATES else []
            bad = [state for state in few if any(each.fullmatch(fold(state)) for each in known)]
            condition = f"{name}!={','.join(bad)}"
        if bad and fold(name) not in judged:
            marks = "is filled" if column in undone else f"is {' or '.join(map(quote, bad))}"
            text, marked = f'{quote(name)} {marks}; --where "{condition}" leaves them out', set(bad)
            pairs = zip(doubts or [""] * len(cells), cells, strict=True)
            doubts = [earlier or text * (cell in marked) for earlier, cell in pairs]
    return doubts


def _says_no(cell: str) -> bool:
    return is_missing(cell) or words.TRUTHS.get(fold(cell)) == 0 or not cell.strip("0.,")
