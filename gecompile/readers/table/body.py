"""Telling a table's rows of data from totals, repeated headings and footnotes."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import chain, filterfalse

from gecompile.readers.cells.sheet import JOINT, PackedRows, Sheet, unpack
from gecompile.readers.notation import words
from gecompile.readers.notation.numbers import CellNumber, parse_number
from gecompile.readers.notation.stamps import without_clock
from gecompile.readers.notation.text import quote
from gecompile.readers.table.header import CellKind, Cells, TableHead, kind_of
from gecompile.support.wording import counted

_RULE = re.compile(r"[-=+|\0]*[-=]{4}[-=+|\0]*")
_LETTER = re.compile(r"[^\W\d_]")
_LABEL_COLUMNS = 8  # the word that marks a total stands in one of the first
_CELLS_KEPT = 65_536


def find_others(sheet: Sheet, head: TableHead, width: int, notes: list[str]) -> list[int]:
    """The indices of the rows that hold no data, in order."""
    end = len(sheet.rows)
    while end > head.body and _is_footnote(sheet, end - 1, head):
        end -= 1
    dated = (
        None if head.periods or CellKind.DATE not in head.kinds else head.kinds.index(CellKind.DATE)
    )
    header = None if head.header is None else sheet.rows[head.header]
    is_date = cache(lambda cell: kind_of(cell) is CellKind.DATE)
    padding = JOINT * width
    totals: dict[str, bool] = {}
    ignored: dict[str, list[int]] = {"total row": [], "heading": [], "footnote": []}
    for index in _doubtful_rows(sheet, range(head.body, end), width, header, dated, is_date):
        row = sheet.rows[index]
        role = None
        if row == header and _LETTER.search(row):
            role = "heading"
        elif dated is not None:
            if not is_date(without_clock((row + padding).split(JOINT, dated + 1)[dated])):
                role = _role_of_undated(unpack(row, width))
        elif _LETTER.search(row) and _is_total_row(row, head.kinds, totals):
            role = "total row"
        elif is_rule(row):
            role = "heading"
        if role:
            ignored[role].append(index)
    others = {*range(head.body), *range(end, len(sheet.rows)), *chain(*ignored.values())}
    if len(sheet.rows) - len(others) > 3:
        backwards = filterfalse(others.__contains__, reversed(range(end)))
        if _is_unlabelled_total(sheet, last := next(backwards), backwards, head):
            ignored["total row"].append(last)
            others.add(last)
    for index in range(end, len(sheet.rows)):
        is_total = any(map(words.is_total, sheet.rows[index].split(JOINT)))
        ignored["total row" if is_total else "footnote"].append(index)
    for role, indices in ignored.items():
        if indices:
            notes.append(ignored_note(role, indices, sheet.rows, sheet.row_numbers))
    return sorted(others)


def _doubtful_rows(
    sheet: Sheet,
    body: range,
    width: int,
    header: str | None,
    dated: int | None,
    is_date: Callable[[str], bool],
) -> Iterator[int]:
    """All but the stretches whose distinct cells show that every row is one of data."""
    is_number = lru_cache(_CELLS_KEPT)(lambda cell: parse_number(cell) is not None)
    mentions_total, start = lru_cache(_CELLS_KEPT)(words.mentions_total), 0

    def is_doubtful(cells: list[str]) -> bool:
        firsts = set(cells[::width])
        if header is not None and header.partition(JOINT)[0] in firsts:
            return True
        if dated is not None:
            return not all(map(is_date, map(without_clock, set(cells[dated::width]))))
        if not all(cell[:500].strip("-=+|") for cell in firsts):  # as a rule starts
            return True
        for column in range(min(width, _LABEL_COLUMNS)):
            texts = list(filterfalse(is_number, set(cells[column::width]) if column else firsts))
            if not texts or any(map(mentions_total, texts)):
                return bool(texts)
        return False

    for cells in PackedRows.of(sheet.rows).cells(width):
        end = start + len(cells) // width
        if is_doubtful(cells):
            yield from range(max(start, body.start), min(end, body.stop))
        start = end


def ignored_note(role: str, indices: list[int], rows: Sequence[str], numbers: Sequence[int]) -> str:
    first = min(indices)
    text = quote(rows[first].replace(JOINT, " "))
    where = f"{'at' if len(indices) == 1 else 'from'} row {numbers[first]}"
    return f"ignored {counted(len(indices), role)} {where} ({text})"


def is_rule(row: str) -> bool:
    """Whether a row is only a line drawn under the header or above a total."""
    return bool(_RULE.fullmatch(row[:500]))


def _role_of_undated(cells: Cells) -> str | None:
    if any(map(words.mentions_total, cells)):
        return "total row"
    return None if any(map(parse_number, cells)) else "heading"


def _is_total_row(row: str, kinds: list[CellKind], seen: dict[str, bool]) -> bool:
    for cell, kind in zip(row.split(JOINT, _LABEL_COLUMNS), kinds[:_LABEL_COLUMNS], strict=False):
        if parse_number(cell):
            break
        if cell not in seen:
            seen[cell] = words.mentions_total(cell)
        # Among names, "Total Care 50 ml" is an item.
        if seen[cell] and (kind is not CellKind.TEXT or words.is_total(cell)):
            return True
    return False


def _is_footnote(sheet: Sheet, index: int, head: TableHead) -> bool:
    cells = unpack(sheet.rows[index], len(head.kinds))
    pairs = [
        (cell, kind_of(cell), kind)
        for cell, kind in zip(cells, head.kinds, strict=True)
        if cell or kind is CellKind.DATE
    ]
    if any(found is kind is CellKind.DATE for _, found, kind in pairs[:1]):
        return False
    cell, found, kind = next(pair for pair in pairs if pair[0])
    if found is not CellKind.TEXT:
        return False
    is_apart = index > 0 and sheet.row_numbers[index] > sheet.row_numbers[index - 1] + 1
    is_remark = bool(re.search(r":(?!\d)|^[#*(]", cell)) or len(cell.split()) > 2
    others = [found for text, found, _ in pairs if text][1:]
    if any(found is kind is CellKind.DATE for _, found, kind in pairs):
        return is_remark and CellKind.NUMBER not in others
    if head.periods and (len(others) > 1 or not (is_apart or is_remark)):
        return False  # an item, even if its values are spoilt or its name is the only word
    if kind is CellKind.TEXT:
        has_data = CellKind.NUMBER in others or CellKind.BLANK in others
        return not has_data or (cell.endswith(":") and len(others) == 1)
    if len(head.kinds) == 1 or CellKind.NUMBER in others:
        # Otherwise it may be a mistyped last value or date.
        return is_remark or (not re.search(r"\d", cell) and (is_apart or len(head.kinds) > 1))
    return True


def _is_unlabelled_total(sheet: Sheet, row: int, above: Iterator[int], head: TableHead) -> bool:
    """Whether the last row lacks the others' date or name, and holds their sum."""
    width, nearest = len(head.kinds), next(above)
    last, before = unpack(sheet.rows[row], width), unpack(sheet.rows[nearest], width)
    first = next(column for column, cell in enumerate(before) if cell)
    if width > 1 and last[first]:
        return False
    column = next((column for column, cell in enumerate(last) if cell), 0)
    total = parse_number(last[column])
    if total is None:
        return False
    cells = (unpack(sheet.rows[index], width)[column] for index in reversed([nearest, *above]))
    numbers = [number for number in map(parse_number, cells) if number and (number[0] or number[1])]
    # A few small values in a lone column may add up by chance.
    return (width > 1 or len(numbers) >= 8) and adds_up(total, numbers)


def adds_up(total: CellNumber, numbers: list[CellNumber]) -> bool:
    """Whether `total` is the sum of the numbers, with either decimal mark."""
    sums = (sum(n.point or 0 for n in numbers), sum(n.comma or 0 for n in numbers))
    return any(
        value is not None and abs(value - added) <= 1e-6 * abs(added)
        for value, added in zip((total.point, total.comma), sums, strict=True)
    )
