"""From users' files to a table's inputs and target."""

import numpy as np
import pandas as pd
import pytest

from gecompile import InputError
from gecompile.problem.dataset import dataset_of
from gecompile.readers import ReadOptions
from gecompile.readers.data_table import read_data_table

FRAME = pd.DataFrame(
    {"a": [1.5, 2.25, -3.0, 4.0], "b": [10, 20, 30, 45], "y": [0.5, 1.0, 7.0, 2.0]}
)


@pytest.fixture
def read(tmp_path):
    def read(source, target="y", ignored=(), **options):
        if isinstance(source, str):
            (tmp_path / "t.csv").write_text(source, encoding="utf-8")
            source = tmp_path / "t.csv"
        return dataset_of(read_data_table(source, target, ignored, ReadOptions(**options)))

    return read


def is_frame(dataset):
    return np.array_equal(np.vstack([dataset.columns, dataset.values]).T, FRAME)


@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_csv(),
        FRAME.to_csv(index=False, sep=";", decimal=","),
        FRAME.to_csv(index=False, sep=" "),
        "Results, as of May\n\n" + FRAME.to_csv(index=False) + "Total,105,10.5\nSource: ours\n",
        FRAME.to_csv(index=False).replace("\n", "\nkg,days,EUR\n", 1),
        FRAME.to_csv(index=False) + "5,5,\n6,6,NA\n",
    ],
)
def test_text_files(read, text):
    assert is_frame(read(text))


def test_other_sources(read, tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        pd.DataFrame({"about": ["a survey"]}).to_excel(book, sheet_name="Notes")
        FRAME.to_excel(book, sheet_name="Data", index=False, startrow=2)
    FRAME.to_parquet(tmp_path / "t.parquet")
    for source in (tmp_path / "t.xlsx", tmp_path / "t.parquet", FRAME, FRAME.to_dict("records")):
        assert is_frame(read(source))


def test_a_target_by_position(read):
    assert is_frame(read(FRAME.to_csv(index=False, header=False), "3"))
    assert is_frame(read(FRAME.to_csv(index=False), "3"))
    assert is_frame(read(FRAME.set_axis([0, 1, 2], axis=1).to_csv(index=False), "2"))


def test_headings_become_distinct_safe_names(read):
    headings = ["Größe (m²)", "2nd", "log", "a b", "a_b", "", "日本", "if", "_x", "a b", "y"]
    dataset = read(
        ",".join(headings) + "".join("\n" + ",".join([str(n / 2)] * 11) for n in range(4))
    )
    assert [each.name for each in dataset.inputs] == [
        "Groe_m2", "x2nd", "log_", "a_b_column_4", "a_b", "column_6", "x6", "if_", "x",
        "a_b_column_10",
    ]  # fmt: skip


def test_text_and_missing_values(read):
    frame = pd.DataFrame(
        {
            "colour": ["Ｒed", "red ", "None", "None", "blue", "blue"],
            "sold": [True, False] * 3,
            "name": list("abcdef"),
            "doors": ["2", "2", "5more", "5more", "4", "4"],
            "size": [1, None, 3, 10, "n/a", 2],
            "empty": None,
            "skip": 1,
            "y": ["Yes", "no", "yes", "NO", "yes", "yes"],
        }
    )
    dataset = read(frame, ignored=["skip"])
    assert {
        each.name: row.tolist() for each, row in zip(dataset.inputs, dataset.columns, strict=True)
    } == {
        "size": [1, 2.5, 3, 10, 2.5, 2],
        "colour_blue": [0, 0, 0, 0, 1, 1],
        "colour_none": [0, 0, 1, 1, 0, 0],
        "colour_red": [1, 1, 0, 0, 0, 0],
        "sold_true": [1, 0] * 3,
        "doors_2": [1, 1, 0, 0, 0, 0],
        "doors_4": [0, 0, 0, 0, 1, 1],
        "doors_5more": [0, 0, 1, 1, 0, 0],
    }
    assert (dataset.classes, dataset.values.tolist()) == (["no", "Yes"], [1, 0, 1, 0, 1, 1])
    assert sum("left out" in note for note in dataset.notes) == 2


def test_a_missing_class_is_no_third_one(read):
    assert read("a,y\n1,ill\n2,NA\n3,well\n4,ill\n").values.tolist() == [0, 1, 0]
    assert read("a,y\n1,None\n2,some\n3,some\n").classes == ["None", "some"]


@pytest.mark.parametrize("last", ["NA", "1e3", "oops", "1_0", "inf"])
def test_a_long_column_is_read_as_a_short_one_is(read, last):
    def outcome(rows):
        try:
            return read("a,y\n" + "1.25,1\n1.25,2\n" * rows + f"{last},3\n").columns[0, -1]
        except InputError as error:
            return str(error).partition(", column")[2].partition(" is ")[0]

    assert outcome(20) == outcome(600)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,why\n1,2\n3,4\n", "no column 'y' for --target; the columns are 'a', 'why'"),
        ("a,y\n" + "1,2\n" * 20 + "l2,4\n1,3\n", "row 22, column 'a': 'l2' is not a number"),
        ("a,y\n1,2\n1,500,3\n3,4\n", "row 3 has 3 fields"),
        ("a,y\n1,u\n2,v\n3,w\n", "must be numbers or two classes, but it has 3 texts"),
        ("a,y\n1,5\n2,5\n", "is '5' in every row"),
        ("a,y\n1,\n2,\n", "has no values"),
        ("a,y\n1e200,1\n2,2\n", "number in 'a' has a size of 1e+200"),
        ("a,y\n1,1e-200\n2,0\n", "number in 'y' has a size of 1e-200"),
        ("y\n1\n2\n3\n", "no column to predict from"),
        ("a,y\n", "no rows under"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=r"t\.csv") as caught:
        read(text)
    assert cause in str(caught.value)
