"""Simulated and real use, taken through the assessment to a site's alerts, with no Redis."""

import csv
import gzip
from datetime import UTC, date, datetime, timedelta

import numpy as np

from tests.reliability.usage.readings import cells_of
from tests.reliability.usage.traces import tracebase_columns
from wearwise.catalog.library import builtin_model
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.messages.use import UNKNOWN
from wearwise_reliability.alerts.judging import judge, site_of
from wearwise_reliability.assessment import Facts, assess
from wearwise_reliability.knowledge import Knowledge
from wearwise_reliability.usage.cells import by_day
from wearwise_reliability.usage.days import DAY, read_days
from wearwise_reliability.usage.records import RECORD, START
from wearwise_simulator.faults import active
from wearwise_simulator.fleet import SimulatedMachine
from wearwise_simulator.power import MINUTES_PER_DAY, day_of_power
from wearwise_simulator.shop import Appliance, Shop

FIRST = datetime(2025, 1, 6, tzinfo=UTC)
"""A Monday."""
NO_DAYS = np.empty(0, DAY)


def day(number, hour=0):
    return FIRST + timedelta(days=number, hours=hour)


def simulated(appliances, seed=0, **hours):
    """One shop's machines, by name. Their names are the keys of `appliances`."""
    shop = Shop((seed,), list(appliances.values()), **hours)
    return {
        name: SimulatedMachine(listed(name, each.programme), (seed, place), 25, [], place, shop)
        for place, (name, each) in enumerate(appliances.items())
    }


def listed(name, model):
    return Machine(machine=name, site="Shop", model=model, installed=date(2010, 1, 1))


def small_store(seed):
    """Three washers and five dryers, unevenly used, of which three are added in the first months."""
    luck = np.random.default_rng(seed)
    rates = {"washer": (3.4, 4.4, 5.0), "dryer": (1.2, 2.0, 2.6, 3.3, 4.2)}
    appliances = {}
    for programme, each_day in rates.items():
        for number, rate in enumerate(luck.permutation(each_day), 1):
            is_added = number > {"washer": 2, "dryer": 3}[programme]
            installed = day(int(luck.integers(30, 150)) * is_added).date()
            appliances[f"{programme[0]}{number}"] = Appliance(programme, float(rate), installed)
    return appliances


def paid(seconds, lengths=UNKNOWN, cents=400):
    records = np.zeros(len(seconds), RECORD)
    records["time"], records["kind"], records["quantity"], records["cents"] = seconds, START, lengths, cents
    return Facts(NO_DAYS, [], records=records)


def payments_of(machine, days):
    return paid([run.start.timestamp() for run in machine.runs(FIRST, day(days))])


def metered(seconds, watts, model):
    cells = cells_of(seconds, watts)
    days, cycles = read_days(cells, sorted(by_day(cells)), builtin_model(model).detection)
    return Facts(days, [], power_cycles=cycles)


def power_of(machine, days):
    """A reading each minute while it runs, and one in ten while it is idle."""
    watts = np.concatenate([day_of_power(machine, day(number).date())[0] for number in range(days)])
    minutes = np.arange(days * MINUTES_PER_DAY)
    minutes = minutes[(watts > 2) | (np.roll(watts, 1) > 2) | (minutes % 10 == 0)]
    if any(fault.kind == "offline" for fault in machine.faults):
        minutes = minutes[[not active(machine.faults, day(0, each / 60), "offline") for each in minutes.tolist()]]
    return metered(FIRST.timestamp() + 60 * minutes, watts[minutes], machine.listed.model)


def fleet_of(models):
    """`models` has each machine's, by name."""
    machines = {name: listed(name, model) for name, model in models.items()}
    return Fleet(machines, {model: builtin_model(model) for model in set(models.values())})


def judged(facts, now, models=None):
    """`facts` are by machine. Unless `models` say otherwise, a name that starts with d is a dryer's."""
    fleet = fleet_of(models or {name: "dryer" if name.startswith("d") else "washer" for name in facts})
    activities = {
        name: assess(fleet.machines[name], each, fleet, Knowledge(), now).activity for name, each in facts.items()
    }
    return judge("Shop", site_of(activities, fleet, now))


def alerts_of(appliances, days, source=payments_of, seed=0, **hours):
    machines = simulated(appliances, seed, **hours)
    return judged({name: source(machine, days) for name, machine in machines.items()}, day(days)).alerts


def dormitory(public_data):
    """Each washer's bookings as starts. The file's local times are taken as they stand."""
    with gzip.open(public_data / "laundry/dormitory-bookings.csv.gz", "rt") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["start"])
    facts = {}
    for name in ("washer-1", "washer-2"):
        own = {row["start"]: float(row["hours"]) * 3600 for row in rows if row["machine"] == name}
        facts[name] = paid(np.array(list(own), "M8[s]").astype(int), list(own.values()), UNKNOWN)
    return facts


def household_days(public_data, model):
    """For each real trace of this kind of machine: the seconds since midnight, and the watts, twice a minute."""
    traces = []
    for path in sorted((public_data / "traces" / model).iterdir()):
        seconds, _, watts = (column[::10] for column in tracebase_columns(path))
        seconds = seconds.astype(int) % 86_400
        _, firsts = np.unique(seconds // 30, return_index=True)
        traces.append((seconds[firsts], watts[firsts]))
    return traces


def household(traces, model, cold_from=None):
    """One machine that lives these days in turn. From day `cold_from`, its heater draws nothing."""
    heating_w = builtin_model(model).detection.heating_w
    seconds = np.concatenate([day(number).timestamp() + times for number, (times, _) in enumerate(traces)])
    watts = np.concatenate([watts for _, watts in traces])
    if cold_from is not None:
        watts = np.where((seconds >= day(cold_from).timestamp()) & (watts >= heating_w / 2), 200, watts)
    return metered(seconds, watts, model)
