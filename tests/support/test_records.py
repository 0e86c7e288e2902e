import copy
import pickle

import pandas as pd
import pytest

from gecompile.simulate.figures import TierFigures
from gecompile.support.json_form import from_json, to_json

FIRST = ("shop", 9.0, 0.5, None, 2.0, 1.0)
FIGURES = TierFigures(*FIRST, mean_waste=3.0)


def test_a_record_unpacks_as_it_first_did():
    assert tuple(FIGURES) == FIRST == FIGURES
    assert dict(zip(FIGURES._fields, FIGURES, strict=True))["mean_backlog"] == 1
    assert pd.DataFrame([FIGURES])["mean_stock"].tolist() == [2]
    assert TierFigures._make(FIRST).mean_waste == 0


def test_a_later_field_is_everywhere_else():
    copies = pickle.loads(pickle.dumps(FIGURES)), copy.deepcopy(FIGURES), FIGURES._replace(cost=1)
    assert [each.mean_waste for each in copies] == [3, 3, 3]
    assert list(FIGURES._asdict().values()) == [*FIRST, 3]
    assert "mean_waste=3.0" in repr(FIGURES)
    assert FIGURES._replace(mean_waste=0) != FIGURES
    with pytest.raises(AttributeError):
        FIGURES.mean_waste = 0


def test_a_later_field_is_stored_and_may_be_missing_from_a_file():
    stored = to_json(FIGURES)
    assert from_json(TierFigures, stored).mean_waste == 3
    del stored["mean_waste"]
    assert from_json(TierFigures, stored) == TierFigures(*FIRST)
