import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reliability.usage.readings import WASH, at, cells_of, days_of, programme, timeline_of
from wearwise_reliability.usage.cells import CELL, by_day, earliest, latest, merge, pack, to_cells, unpack


def maybe(low, high):
    return st.sampled_from([np.nan, -0.0, float(low), float(high)]) | st.floats(low, high)


MIDNIGHT_MS = int(at(1).timestamp()) * 1000
OFFSETS = st.sampled_from([-1, 0, 29_999, 30_000]) | st.integers(-(10**6), 10**6) | st.integers(-(10**8), 10**8)
READINGS = st.lists(
    st.tuples(st.integers(0, 2), OFFSETS, maybe(0, 1e5), maybe(0, 1e9), maybe(-50, 250), maybe(0, 1000)),
    min_size=1,
    max_size=60,
)


def fold(rows):
    machine, offset, *values = np.array(rows, float).reshape(-1, 6).T
    return to_cells(machine.astype(int), offset.astype(np.int64) + MIDNIGHT_MS, *values)


@settings(max_examples=20)
@given(READINGS, st.randoms(use_true_random=False))
def test_shuffling_repeating_and_rebatching_change_nothing(rows, random):
    seconds, watts = programme(WASH, at(1, minutes=-10), every=60)
    rows = rows + [(0, t * 1000 - MIDNIGHT_MS, w, np.nan, 40, 230) for t, w in zip(seconds, watts, strict=True)]
    machines, expected = fold(rows)
    sent = rows + random.choices(rows, k=20)
    random.shuffle(sent)
    cuts = sorted(random.choices(range(len(sent)), k=4))
    stored = {machine: {} for machine in machines.tolist()}
    for start, end in zip([0, *cuts], [*cuts, len(sent)], strict=True):
        owners, cells = fold(sent[start:end])
        for machine, blobs in stored.items():
            for day, new in by_day(cells[owners == machine]).items():
                blobs[day] = pack(merge(np.concatenate([new, unpack(blobs.get(day, pack(new[:0])))])))
    for machine, blobs in stored.items():
        cells = np.concatenate([unpack(blobs[day]) for day in sorted(blobs)])
        assert cells.tobytes() == expected[machines == machine].tobytes()
        days = days_of(cells[::-1])
        assert days.tobytes() == days_of(expected[machines == machine]).tobytes()
        timeline = timeline_of(days)
        assert 0 <= timeline.energy_kwh < np.inf
        assert sum(part.hours for part in timeline.exposure(None)) == pytest.approx(timeline.total_hours, abs=1e-6)


def test_a_cell_keeps_its_extremes_and_its_ends_at_the_limits_of_ingestion():
    start = 4_133_980_770  # the last half minute of 2100
    cells = cells_of(start + np.array([1, 1, 9, 29.999]), [7, 5, 1e5, np.nan], [0, 2, 1e9, 0], [-50, 250, 3, 3], 1000)
    assert earliest(cells, "power_first") == (start + 1, 5000)
    assert latest(cells, "power_last") == (start + 9, 10**8)
    assert latest(cells, "counter_last") == (start + 9, 10**14)
    assert cells[["last_ms", "temperature", "voltage"]].tolist() == [(29_999, 25_000, 10_000)]


def test_the_stored_form_stays_readable():
    stored = bytes.fromhex(
        "0178016ba86b65bec37a8735c4428e8181e11d13986e58690ea24158e3333b581c4c03c5cd04fe7000007e6a0e1f"
    )
    assert unpack(stored).tobytes() == cells_of([at().timestamp() + 1.5], 1980.5, 5.21, 41.5, 230).tobytes()


def test_another_format_is_refused():
    with pytest.raises(ValueError, match="format 02"):
        unpack(b"\x02" + pack(np.zeros(1, CELL))[1:])


def test_a_noisy_day_of_one_minute_readings_packs_into_25_bytes_a_reading():
    noise = np.random.default_rng(0).random((5, 1440))
    seconds = at().timestamp() + np.arange(1440) * 60 + noise[0]
    cells = cells_of(seconds, noise[1] * 2000, 400 + noise[2].cumsum() / 30, 20 + noise[3] * 40, 225 + noise[4] * 10)
    assert len(pack(cells)) < 25 * 1440
