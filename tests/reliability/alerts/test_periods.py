import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wearwise_reliability.alerts.periods import Spans

SPANS = st.lists(st.tuples(st.integers(1, 30), st.integers(0, 6)).map(lambda each: (2 * each[0], 2 * sum(each))))
ODD = np.arange(1, 80, 2)
"""Spans have even edges, so each odd time stands for the two seconds around it."""


def held(spans):
    return {time for time in ODD.tolist() for since, until in spans if since < time < until}


@given(SPANS, SPANS)
def test_spans_behave_as_sets_of_time(first, second):
    spans = Spans.of(first)
    assert set(spans.among(ODD).tolist()) == held(first)
    assert set(spans.without(second).among(ODD).tolist()) == held(first) - held(second)
    assert set(spans.within(20, 40).among(ODD).tolist()) == held(first) & held([(20, 40)])
    assert spans.seconds_before(np.array([30])) == 2 * len(held(first) & held([(0, 30)]))
