import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import check_estimator

import gecompile
from gecompile import GrammarClassifier, GrammarRegressor


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("kind", [GrammarRegressor, GrammarClassifier])
def test_scikit_learns_checks(kind):
    results = check_estimator(kind(generations=2, population=16, threads=1))
    assert sum(each["status"] == "passed" for each in results) > 45


def test_a_frames_names_and_labels_are_kept():
    frame = pd.DataFrame(
        np.random.default_rng(0).normal(size=(200, 2)), columns=["flow rate", "age"]
    )
    values = 2 * frame["flow rate"] ** 2
    regressor = GrammarRegressor(budget=2000).fit(frame, values)
    assert regressor.formula_ in ("2 * square(flow_rate)", "2 * flow_rate * flow_rate")
    assert regressor.predict(frame).tolist() == regressor.result_.predict(frame).tolist()
    labels = np.where(values > 1, "high", "low")
    assert GrammarClassifier(budget=2000).fit(frame, labels).score(frame, labels) > 0.95


def test_without_the_extra(monkeypatch):
    monkeypatch.delitem(sys.modules, "gecompile.api.estimators")
    monkeypatch.setitem(sys.modules, "sklearn.base", None)
    assert all(getattr(gecompile, name) for name in gecompile.__all__)
    with pytest.raises(ImportError, match=r"gecompile\[sklearn\]"):
        _ = gecompile.GrammarRegressor
