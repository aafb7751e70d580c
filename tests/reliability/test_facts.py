from datetime import timedelta

import pytest

from tests.reliability.usage.readings import WASH, at, cells_of, programme
from wearwise.catalog.library import builtin_model
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise_reliability.facts import own_days
from wearwise_reliability.usage.days import summarize


@pytest.mark.parametrize(("timezone", "counted"), [("UTC", 0), ("America/Chicago", 0), ("Australia/Sydney", 1)])
def test_readings_count_from_the_local_day_of_installation(timezone, counted):
    evening = at(0, 21)
    day = int(evening.timestamp() // 86400)
    days = summarize(cells_of(*programme(WASH, evening)), [day], builtin_model("washer").detection)
    installed = evening.date() + timedelta(1)
    machine = Machine(machine="w", site="A", model="washer", installed=installed, timezone=timezone)
    own, warnings = own_days(days, machine, Fleet({"w": machine}))
    assert (own["cycles"].sum(), len(warnings)) == (counted, 1 - counted)
