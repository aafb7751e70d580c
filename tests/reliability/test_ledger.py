import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.reliability.usage.readings import WASH, at, cells_of, programme
from wearwise.catalog.library import builtin_model
from wearwise_reliability.ledger import Index, Posting

DETAIL_DAYS = 14
# Three washes, one of them over midnight.
SECONDS, WATTS = np.hstack([programme(WASH, start) for start in (at(0, 9), at(0, 23, 45), at(3, 9))])


class Ledger:
    """What the store keeps for one machine."""

    def __init__(self):
        self.index, self.pages, self.cells = Index(), {}, {}

    def post(self, chosen, today=0):
        inbox = cells_of(SECONDS[chosen], WATTS[chosen]).tobytes() if len(chosen) else b""
        posting = Posting(self.index, self.pages.values(), inbox, builtin_model("washer").detection, today, DETAIL_DAYS)
        changes = posting.post({day: self.cells[day] for day in posting.cells_needed()})
        self.index, self.pages = changes.index, self.pages | changes.pages
        self.cells = {day: cells for day, cells in (self.cells | changes.cells).items() if day not in changes.folded}
        return changes.days


EVERY = np.arange(len(SECONDS))
WHOLE = Ledger().post(EVERY)


@given(seed=st.integers(0, 2**32), batches=st.integers(1, 12), repeats=st.integers(0, 200))
def test_shuffling_repeating_and_rebatching_change_nothing(seed, batches, repeats):
    chance, ledger = np.random.default_rng(seed), Ledger()
    order = chance.permutation(np.concatenate([EVERY, chance.choice(EVERY, repeats)]))
    for today, batch in enumerate(np.array_split(order, batches)):
        days = ledger.post(batch, today)
    assert days.tobytes() == WHOLE.tobytes()
    assert days["cycles"].sum() == 3


def test_folding_frees_the_detail_and_keeps_the_summaries():
    ledger, first_two = Ledger(), EVERY[at(2).timestamp() > SECONDS]
    before = ledger.post(first_two)
    assert ledger.post([], DETAIL_DAYS).tobytes() == before.tobytes()
    assert ledger.cells
    assert ledger.post([], DETAIL_DAYS + 1).tobytes() == before.tobytes()
    assert not ledger.cells
    days = ledger.post(EVERY, DETAIL_DAYS + 2)
    assert days.tobytes() == WHOLE.tobytes()
    assert ledger.index.late_cells == len(first_two)
