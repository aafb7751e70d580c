from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from wearwise.files.times import LocalClock

PARIS = ZoneInfo("Europe/Paris")
SPRING, AUTUMN = datetime(2026, 3, 29, 1, tzinfo=UTC), datetime(2026, 10, 25, 1, tzinfo=UTC)


def on_the_wall(time):
    return time.astimezone(PARIS).replace(tzinfo=None, fold=0)


@pytest.mark.parametrize("change", [SPRING, AUTUMN])
@pytest.mark.parametrize("step", [5, -5], ids=["oldest first", "newest first"])
def test_a_file_of_local_times_runs_through_a_change_of_the_clocks(change, step):
    times = [change + timedelta(minutes=step * number) for number in range(-30, 30)]
    clock = LocalClock(PARIS)
    assert [clock.place(on_the_wall(time)) for time in times] == times


@pytest.mark.parametrize("minutes", [-50, -1, 1, 50])
def test_a_live_reading_in_the_repeated_hour_is_placed_by_its_arrival(minutes):
    time = AUTUMN + timedelta(minutes=minutes)
    assert LocalClock(PARIS, received=time + timedelta(seconds=3)).place(on_the_wall(time)) == time
