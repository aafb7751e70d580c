import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.reliability.usage.readings import WASH, at, cells_of, programme
from wearwise.catalog.library import builtin_model
from wearwise_reliability.inbox import parcel, standing_cells
from wearwise_reliability.ledger import Index, Posting

DETAIL_DAYS = 14
# Three washes, one of them over midnight.
SECONDS, WATTS = np.hstack([programme(WASH, start) for start in (at(0, 9), at(0, 23, 45), at(3, 9))])


class Ledger:
    """What the store keeps for one machine."""

    def __init__(self):
        self.index, self.pages, self.cells = Index(), {}, {}

    def post(self, chosen, today=0, withdrawn=()):
        inbox = cells_of(SECONDS[chosen], WATTS[chosen]).tobytes() if len(chosen) else b""
        return self.post_cells(inbox, today, withdrawn)

    def post_cells(self, inbox, today=0, withdrawn=()):
        detection = builtin_model("washer").detection
        posting = Posting(self.index, self.pages.values(), inbox, detection, today, DETAIL_DAYS, withdrawn)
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


@given(seed=st.integers(0, 2**32))
def test_a_day_is_summarised_again_whenever_its_neighbours_readings_bear_on_it(seed):
    chance, ledger = np.random.default_rng(seed), Ledger()
    seconds = at().timestamp() + np.sort(chance.uniform(0, 3 * 86_400, 12))
    cells = cells_of(seconds, chance.choice([1, 300], 12))
    for place in chance.permutation(len(cells)):
        days = ledger.post_cells(cells[place : place + 1].tobytes())
    assert days.tobytes() == Ledger().post_cells(cells.tobytes()).tobytes()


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


def span(start, end):
    return round(start.timestamp() * 1000), round(end.timestamp() * 1000)


@given(hours=st.lists(st.floats(0, 96), min_size=2, max_size=2).map(sorted))
def test_withdrawing_a_span_leaves_what_the_other_readings_give(hours):
    start, end = (round(at(0).timestamp() / 30 + hour * 120) * 30_000 for hour in hours)
    ledger, others = Ledger(), EVERY[(start > SECONDS * 1000) | (end <= SECONDS * 1000)]
    ledger.post(EVERY)
    assert ledger.post([], withdrawn=[(start, end - 1)]).tobytes() == Ledger().post(others).tobytes()
    assert ledger.post(EVERY).tobytes() == WHOLE.tobytes()


def test_a_closed_day_is_withdrawn_whole_and_takes_readings_again():
    ledger = Ledger()
    ledger.post(EVERY)
    ledger.post(EVERY, DETAIL_DAYS + 1)
    assert (ledger.cells, ledger.index.late_cells > 0) == ({}, True)
    days = ledger.post([], DETAIL_DAYS + 2, [span(at(3, 9, 10), at(3, 9, 11))])
    assert (days.tobytes(), ledger.index.late_cells) == (WHOLE[:-1].tobytes(), 0)
    assert ledger.post(EVERY[at(3).timestamp() < SECONDS], DETAIL_DAYS + 3).tobytes() == WHOLE.tobytes()


def test_a_withdrawal_takes_only_the_readings_received_before_it_however_late_they_are_delivered():
    wrong, right = cells_of(SECONDS, WATTS / 1000).tobytes(), cells_of(SECONDS, WATTS).tobytes()
    inbox = parcel(wrong, 0) + parcel(right, 8) + parcel(wrong, 7)
    assert standing_cells(inbox, [(7, span(at(-1), at(9)))]) == right
