"""`no_heat`, `cut_short`, `slow` and `stuck`, from a plug's readings."""

from datetime import timedelta

import numpy as np
import pytest

from tests.reliability.alerts.sites import alerts_of, day, household, household_days, judged, power_of, simulated
from wearwise.catalog.library import builtin_model
from wearwise_reliability.alerts.activity import Activity, ServiceWork
from wearwise_reliability.alerts.judging import judge
from wearwise_reliability.alerts.site import MonitoredMachine, MonitoredSite
from wearwise_reliability.usage.cycle_table import POWER, new_cycles
from wearwise_simulator.faults import InjectedFault
from wearwise_simulator.shop import Appliance

STEP = timedelta(hours=4)


def from_cycles(heating_s, seconds=2400, work=()):
    """The alerts of a washer that starts every four hours."""
    starts = day(0).timestamp() + STEP.total_seconds() * np.arange(len(heating_s))
    cycles = new_cycles(POWER, starts, seconds, heating_s=heating_s)
    machine = MonitoredMachine("w1", builtin_model("washer"), Activity(work=list(work)), cycles)
    return judge("Shop", MonitoredSite([machine], int(starts[-1]), 6 * 3600)).alerts


@pytest.mark.parametrize(
    ("fault", "kind", "programme", "within_days"),
    [
        ("no_heat", "no_heat", "dryer", 2),
        ("cut_short", "cut_short", "washer", 2),
        ("no_spin", "cut_short", "washer", 2),
        ("slow", "slow", "dryer", 8),
        ("stuck", "stuck", "washer", 0.2),
    ],
)
def test_each_fault_raises_its_own_alert_alone_which_clears_by_itself(fault, kind, programme, within_days):
    put_in = InjectedFault(fault, day(6, 12), day(8 + int(within_days), 12))
    appliances = {programme: Appliance(programme, 8, faults=[put_in])}
    [alert] = alerts_of(appliances, 12 + int(within_days), power_of)
    assert alert.kind == kind
    assert put_in.since < alert.raised < put_in.since + timedelta(within_days)
    assert abs(alert.cleared - put_in.until) < timedelta(days=1)
    assert alert.causes and 0 < alert.chart.fault_from < len(alert.chart.values)


def test_a_machine_that_is_still_stuck_after_days_has_an_open_alert():
    [machine] = simulated({"w1": Appliance("washer", 6, faults=[InjectedFault("stuck", day(2, 12))])}).values()
    [alert] = judged({"w1": power_of(machine, 5)}, day(5)).alerts
    assert (alert.kind, alert.raised, alert.cleared) == ("stuck", day(2, 16), None)


def test_cold_washes_are_weighed_by_how_often_the_machine_has_them():
    seldom, often = [600] * 60, [600, 0, 600, 0, 0, 600] * 10
    assert from_cycles(seldom + [0] * 3 + seldom) == []
    assert [alert.kind for alert in from_cycles(seldom + [0] * 5)] == ["no_heat"]
    assert from_cycles(often + [0] * 5) == from_cycles([0] * 300) == []
    assert [alert.kind for alert in from_cycles(often + [0] * 15)] == ["no_heat"]


def test_a_long_fault_does_not_become_normal():
    first, second = from_cycles([600] * 30 + [0] * 400 + [600] * 10 + [0] * 6)
    assert (first.began, first.cleared) == (day(0) + 30 * STEP, day(0) + 430 * STEP)
    assert (second.began, second.cleared) == (day(0) + 440 * STEP, None)


def test_work_clears_an_alert_and_a_fault_that_outlives_it_raises_another():
    mended = day(0, 1) + 40 * STEP
    first, second = from_cycles([600] * 30 + [0] * 20, work=[ServiceWork(int(mended.timestamp()), None, True)])
    assert (first.cleared, second.began, second.cleared) == (mended, day(0) + 41 * STEP, None)


def test_a_mix_of_programmes_is_neither_cut_short_nor_slow():
    seconds = np.random.default_rng(0).choice([1500, 2400, 2400, 3600, 5400], 1500)
    assert from_cycles([600] * 1500, seconds) == []


@pytest.mark.parametrize("model", ["washer", "dryer", "dishwasher"])
def test_real_households_raise_no_fault_until_their_heating_is_taken_out(public_data, model):
    traces = household_days(public_data, model)

    def faults(facts):
        alerts = judged({"m": facts}, day(3 * len(traces)), {"m": model}).alerts
        return [alert for alert in alerts if alert.kind != "offline"]  # Some files cover only part of a day.

    assert faults(household(traces * 3, model)) == []
    cold = household(traces * 3, model, cold_from=len(traces))
    [alert] = faults(cold)
    whole = cold.power_cycles[cold.power_cycles["seconds"] >= 60 * builtin_model(model).detection.programme_minutes]
    seen = (whole["start"] >= day(len(traces)).timestamp()) & (whole["start"] <= alert.raised.timestamp())
    assert (alert.kind, alert.cleared) == ("no_heat", None)
    assert np.count_nonzero(seen) <= 6
