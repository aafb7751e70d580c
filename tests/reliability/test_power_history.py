import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reliability.usage.readings import WASH, at, cells_of, programme
from wearwise.catalog.library import builtin_model
from wearwise_reliability.inbox import cells_not_withdrawn, frame
from wearwise_reliability.power_history import PowerIndex, PowerUpdate

DETAIL_DAYS = 14
# Three washes, one of them over midnight.
SECONDS, WATTS = np.hstack([programme(WASH, start) for start in (at(0, 9), at(0, 23, 45), at(3, 9))])


class History:
    """What the store keeps for one machine."""

    def __init__(self):
        self.index, self.pages, self.cells = PowerIndex(), {}, {}

    def apply(self, chosen, today=0, withdrawn=()):
        inbox = cells_of(SECONDS[chosen], WATTS[chosen]).tobytes() if len(chosen) else b""
        return self.apply_cells(inbox, today, withdrawn)

    def apply_cells(self, inbox, today=0, withdrawn=()):
        detection = builtin_model("washer").detection
        update = PowerUpdate(self.index, self.pages.values(), inbox, detection, today, DETAIL_DAYS, withdrawn)
        changes = update.apply({day: self.cells[day] for day in update.cells_needed()})
        self.index, self.pages = changes.index, self.pages | changes.pages
        self.cells = {day: cells for day, cells in (self.cells | changes.cells).items() if day not in changes.folded}
        return changes.days


EVERY = np.arange(len(SECONDS))
WHOLE = History().apply(EVERY)


@settings(max_examples=20)
@given(seed=st.integers(0, 2**32), batches=st.integers(1, 12), repeats=st.integers(0, 200))
def test_shuffling_repeating_and_rebatching_change_nothing(seed, batches, repeats):
    chance, history = np.random.default_rng(seed), History()
    order = chance.permutation(np.concatenate([EVERY, chance.choice(EVERY, repeats)]))
    for today, batch in enumerate(np.array_split(order, batches)):
        days = history.apply(batch, today)
    assert days.tobytes() == WHOLE.tobytes()
    assert days["cycles"].sum() == 3


@settings(max_examples=20)
@given(seed=st.integers(0, 2**32))
def test_a_day_is_summarised_again_whenever_its_neighbours_readings_bear_on_it(seed):
    chance, history = np.random.default_rng(seed), History()
    seconds = at().timestamp() + np.sort(chance.uniform(0, 3 * 86_400, 12))
    cells = cells_of(seconds, chance.choice([1, 300], 12))
    for place in chance.permutation(len(cells)):
        days = history.apply_cells(cells[place : place + 1].tobytes())
    assert days.tobytes() == History().apply_cells(cells.tobytes()).tobytes()


def test_folding_frees_the_detail_and_keeps_the_summaries():
    history, first_two = History(), EVERY[at(2).timestamp() > SECONDS]
    before = history.apply(first_two)
    assert history.apply([], DETAIL_DAYS).tobytes() == before.tobytes()
    assert history.cells
    assert history.apply([], DETAIL_DAYS + 1).tobytes() == before.tobytes()
    assert not history.cells
    days = history.apply(EVERY, DETAIL_DAYS + 2)
    assert days.tobytes() == WHOLE.tobytes()
    assert history.index.late_cells == len(first_two)


def span(start, end):
    return round(start.timestamp() * 1000), round(end.timestamp() * 1000)


@settings(max_examples=20)
@given(hours=st.lists(st.floats(0, 96), min_size=2, max_size=2).map(sorted))
def test_withdrawing_a_span_leaves_what_the_other_readings_give(hours):
    start, end = (round(at(0).timestamp() / 30 + hour * 120) * 30_000 for hour in hours)
    history, others = History(), EVERY[(start > SECONDS * 1000) | (end <= SECONDS * 1000)]
    history.apply(EVERY)
    assert history.apply([], withdrawn=[(start, end - 1)]).tobytes() == History().apply(others).tobytes()
    assert history.apply(EVERY).tobytes() == WHOLE.tobytes()


def test_a_closed_day_is_withdrawn_whole_and_takes_readings_again():
    history = History()
    history.apply(EVERY)
    history.apply(EVERY, DETAIL_DAYS + 1)
    assert (history.cells, history.index.late_cells > 0) == ({}, True)
    days = history.apply([], DETAIL_DAYS + 2, [span(at(3, 9, 10), at(3, 9, 11))])
    assert (days.tobytes(), history.index.late_cells) == (WHOLE[:-1].tobytes(), 0)
    assert history.apply(EVERY[at(3).timestamp() < SECONDS], DETAIL_DAYS + 3).tobytes() == WHOLE.tobytes()


def test_a_withdrawal_takes_only_the_readings_received_before_it_however_late_they_are_delivered():
    wrong, right = cells_of(SECONDS, WATTS / 1000).tobytes(), cells_of(SECONDS, WATTS).tobytes()
    inbox = frame(wrong, 0) + frame(right, 8) + frame(wrong, 7)
    assert cells_not_withdrawn(inbox, [(7, span(at(-1), at(9)))]) == right
