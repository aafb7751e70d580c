"""What alerts add to a day's processing of 10,000 machines, in processor time."""

import time
from contextlib import suppress
from unittest.mock import patch

import psutil

from tests.bench.figures import Figure
from tests.bench.loads import MACHINES_PER_SITE, Load
from tests.reliability.alerts import sites
from wearwise.messages.alerts import AlertsFound
from wearwise_reliability import assessment
from wearwise_reliability.alert_handlers import ASSESSMENTS_PER_JUDGEMENT
from wearwise_reliability.alerts.activity import Activity, activity_of
from wearwise_reliability.alerts.judging import judge, site_of
from wearwise_reliability.knowledge import Knowledge
from wearwise_simulator.shop import Appliance

FLEET = 10_000
STACKED = 1000
"""The stack's time is measured on so many machines. It grows in proportion: see `scale`."""


def stack_seconds():
    """Of all its processes, for one machine's day of one-minute readings. Alerts are part of it."""

    def used(up):
        total = 0
        for process in (psutil.Process(up.process.pid), *up.children()):
            with suppress(psutil.Error):
                total += sum(process.cpu_times()[:4])
        return total

    load = Load(STACKED)
    with load.stack() as up:
        before = used(up)
        load.send(up, [1])
        return (used(up) - before) / STACKED


def seconds_for_a_machine(days, rounds):
    """To assess it without alerts, to keep its activity, and to judge it with its site, with `days` of readings."""
    appliances = {
        f"{'wwd'[n % 3]}{n}": Appliance("dryer" if n % 3 == 2 else "washer", 5) for n in range(MACHINES_PER_SITE)
    }
    facts = {name: sites.power_of(machine, days) for name, machine in sites.simulated(appliances).items()}
    fleet, now = sites.fleet_of({name: each.programme for name, each in appliances.items()}), sites.day(days)
    keeping = judging = 0

    def timed_activity(*arguments):
        nonlocal keeping
        keeping -= time.process_time()
        activity = activity_of(*arguments)
        keeping += time.process_time()
        return activity

    def assess_all():
        return {name: assessment.assess(fleet.machines[name], facts[name], fleet, Knowledge(), now) for name in facts}

    assess_all()
    assessing = -time.process_time()
    with patch.object(assessment, "activity_of", timed_activity):
        assessed = [assess_all() for _ in range(3)][-1]
    assessing += time.process_time() - keeping
    start = time.process_time()
    for _ in range(rounds):
        kept = {name: each.activity.model_dump_json() for name, each in assessed.items()}
        site = site_of({name: Activity.model_validate_json(each) for name, each in kept.items()}, fleet, now)
        AlertsFound(revision=1, site="Shop", alerts=judge("Shop", site).alerts).model_dump_json()
    judging = time.process_time() - start
    return assessing / 3 / len(facts), keeping / 3 / len(facts), judging / rounds / len(facts)


def run():
    day = stack_seconds()
    yield Figure("The whole stack, for a machine's day of readings", f"{1000 * day:.1f} ms")
    for days, rounds in ((1, FLEET // MACHINES_PER_SITE), (365, 25)):
        assessing, keeping, judging = seconds_for_a_machine(days, rounds)
        parts = f"{1000 * assessing:.2f} ms to assess, {1000 * keeping:.2f} to keep, {1000 * judging:.2f} to judge"
        yield Figure(f"A machine with {days} days of cycles", parts)
        share = (keeping + judging) / (day - keeping - judging)
        yield Figure("  added to the day's processing", f"{share:.1%}", "at most 20%", share <= 0.2)
        share = (keeping + judging / ASSESSMENTS_PER_JUDGEMENT) / assessing
        yield Figure("  added to assessment alone, under a steady stream", f"{share:.1%}")
