"""Long files are read block by block, and a row that is no data counts wherever it lies."""

import pytest

from gecompile import InputError
from gecompile.readers import ReadOptions, read_items

ITEMS, WEEKS = 300, 28


def read(tmp_path, date, inserted):
    lines = [f"item {k},{date(week)},{k + week}" for k in range(ITEMS) for week in range(WEEKS)]
    for place, line in sorted(inserted.items(), reverse=True):
        lines.insert(place, line)
    (path := tmp_path / "sales.csv").write_text("\n".join(["sku,day,qty", *lines]))
    return dict(read_items(path, ReadOptions()))


@pytest.mark.parametrize("date", [lambda k: k + 1, lambda k: f"2024-01-{k + 1:02}"])
@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("Total,,99", "ignored 2 total rows from row 4002"),
        ("sku,day,qty", "ignored 2 headings from row 4002"),
        ("-----,---,---", "ignored 2 headings from row 4002"),
        (",,", ""),
    ],
)
def test_rows_without_data_are_left_out_of_any_block(tmp_path, date, line, note):
    items = read(tmp_path, date, {4000: line, 7000: line})
    assert [series.values for series in items.values()] == [
        tuple(range(k, k + WEEKS)) for k in range(ITEMS)
    ]
    assert note in "; ".join(items["item 0"].notes)


def test_a_fault_in_a_late_block_has_its_row(tmp_path):
    items = read(tmp_path, lambda k: k + 1, {3000: "Total,,9", 7000: "late,1,x"})
    assert "row 7003" in str(items["late"])
    with pytest.raises(InputError, match="row 7002 has 4 fields"):
        read(tmp_path, lambda k: k + 1, {7000: "late,1,1,200"})
