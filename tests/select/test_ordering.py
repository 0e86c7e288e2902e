import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gecompile.select.ordering import lowest_first


@given(st.lists(st.floats() | st.sampled_from([0.0, -0.0, 3.0, -3.0, np.inf])))
def test_scores_are_sorted_as_a_stable_sort_would(scores):
    valid = [place for place, score in enumerate(scores) if score < np.inf]
    assert lowest_first(np.array(scores)).tolist() == sorted(valid, key=scores.__getitem__)
