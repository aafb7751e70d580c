from datetime import timedelta

import numpy as np
import pytest

from tests.reliability.usage.readings import MONDAY, usage_of
from wearwise_simulator.fleet import simulate_fleet
from wearwise_simulator.power import day_of_power, readings

END = MONDAY + timedelta(7)


def test_a_seed_gives_one_fleet():
    assert simulate_fleet(4, 2, 3, MONDAY, END) == simulate_fleet(4, 2, 3, MONDAY, END)
    assert simulate_fleet(4, 2, 3, MONDAY, END) != simulate_fleet(5, 2, 3, MONDAY, END)


@pytest.mark.parametrize("machine", simulate_fleet(4, 1, 3, MONDAY, END)[1:], ids=lambda each: each.listed.model)
def test_its_cycles_and_hours_are_found_in_its_readings(machine):
    sent = list(readings(machine, MONDAY, END))
    usage = usage_of([r["time"].timestamp() for r in sent], [r["power_w"] for r in sent], model=machine.listed.model)
    watts, cycles = zip(*(day_of_power(machine, (MONDAY + timedelta(day)).date()) for day in range(7)), strict=True)
    assert usage.cycles == sum(cycles) > 10
    assert usage.running_hours == pytest.approx((np.array(watts) > 25).sum() / 60, rel=0.03)
