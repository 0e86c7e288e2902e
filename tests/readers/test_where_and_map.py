import json

import pytest

from gecompile.api.inputs import checked_read_options
from gecompile.readers import ReadOptions, SharedOptions, read_plan, read_series
from gecompile.support.errors import InputError

LINES = (
    "day,type,code,qty,void|2024-01-01,Sale,601,1,|2024-01-02,return,601.0,-2,|"
    "2024-01-03,gift,101,4,yes|2024-01-04,sale,101,8,"
)


@pytest.mark.parametrize(
    ("where", "total"),
    [
        ("type=sale", 9),
        ("Type != gift", 11),
        ("type=sale,return", 11),
        ("qty<0", 2),
        ("qty>=4", 12),
        ("code=601", 3),
        ("void=", 11),
        ("void=TRUE", 4),
        ("day<=2024-01-03", 7),
        (["type!=gift", "qty>0"], 9),
    ],
)
def test_conditions(csv, where, total):
    options = ReadOptions(
        where=where, column="qty", layout="columns", gaps="zero", negatives="absolute"
    )
    assert sum(read_series(csv(LINES), options).values) == total


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "type"}, "not a condition"),
        ({"where": "qty<few"}, "compares with a number"),
        ({"where": "typ=sale"}, "no column 'typ'.*did you mean 'type'"),
        ({"where": "type=theft"}, "no line meets.*'Sale', 'return'"),
        ({"where": "type>3"}, "row 2, column 'type': 'Sale' is not a number"),
        ({"where": [3]}, "list of texts"),
        ({"map": "qty"}, "must be NAME=HEADING"),
        ({"map": "demnd=qty"}, "did you mean 'demand'"),
        ({"map": "demand=qty+extra"}, "no column 'qty.extra'"),
    ],
)
def test_clauses_that_do_not_fit(csv, options, message):
    with pytest.raises(InputError, match=message):
        read_series(csv(LINES), ReadOptions(**options))


@pytest.mark.parametrize(
    "demand", [["demand=web+1,shop"], ["demand=web+1 + shop"], ["demand=shop", "Demand=web+1"]]
)
def test_several_headings_are_summed(csv, demand):
    path = csv("thing,a,b,web+1,shop|7,2024-01-01,2024-03-01,1,2|7,2024-01-02,2024-02-01,,5")
    series = read_series(path, ReadOptions(map=["item=thing", "date=a", *demand]))
    assert (series.name, series.values, series.first) == ("7", (3, 5), "2024-01-01")


def test_a_clause_applies_to_the_files_that_have_its_column(csv):
    options = SharedOptions(where=["state!=draft", "kind=a"])
    series = read_series(csv("date,qty|2024-01-01,1|2024-01-02,2"), options)
    plan = csv("date,deal,state|2024-01-01,1,draft|2024-01-02,1,firm")
    assert read_plan(plan, {"qty": series}, options).items == {"qty": (("deal", (0, 1)),)}
    options.check_applied({"where": ["state!=draft"]})
    with pytest.raises(InputError, match="no file has a column 'kind'"):
        options.check_applied()


def test_options_come_back_from_json_unchanged():
    given = checked_read_options({"where": "a=1", "map": ("item=b",), "period": "week"})
    assert given == json.loads(json.dumps(given))
    assert ReadOptions(**given).where == ("a=1",)
