"""Each alert rule's recall, delay and false alarms beside a fixed threshold. Every fault is put in."""

from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from tests.bench.figures import Figure
from tests.conftest import ROOT
from tests.reliability.alerts import sites
from tests.reliability.alerts.sites import FIRST, NO_DAYS, day, judged, simulated
from tests.reliability.use import stored
from wearwise_reliability.assessment import Facts
from wearwise_reliability.usage.records import OUT_OF_ORDER
from wearwise_simulator import use
from wearwise_simulator.faults import InjectedFault
from wearwise_simulator.shop import Appliance

HOUR = 3600
STORES, STORE_DAYS = 10, 600
ROOMS, ROOM_DAYS = 6, 120
PUBLIC_DATA = ROOT.parent / "shared" / "data"


class Score:
    """Of one method. An alarm is a machine's name and a time in seconds."""

    def __init__(self):
        self.false_alarms, self.machine_years, self.delays = 0, 0.0, []

    def on_sound(self, alarms, machine_days):
        self.false_alarms += len(alarms)
        self.machine_years += machine_days / 365

    def on_faulty(self, alarms, faults):
        for name, fault in faults:
            since, until = fault.since.timestamp(), fault.until.timestamp()
            times = [time for machine, time in alarms if machine in (name, None) and since <= time <= until]
            self.delays.append((min(times) - since) / HOUR if times else None)

    @property
    def figures(self):
        found = [delay for delay in self.delays if delay is not None]
        return len(found) / len(self.delays), median(found or [np.inf]), self.false_alarms / self.machine_years

    def __str__(self):
        recall, delay, false_alarms = self.figures
        return f"{recall:.0%} of {len(self.delays)} found, after {delay:.1f} h; {false_alarms:.2f} false a machine-year"


def raised(alerts, kind):
    return [(alert.machine, alert.raised.timestamp()) for alert in alerts if alert.kind == kind]


def with_faults(appliances, faults):
    own = defaultdict(list)
    for name, fault in faults:
        own[name].append(fault)
    return {name: replace(each, faults=own[name]) for name, each in appliances.items()}


def idle_for(facts, hours):
    """The fixed threshold for `silent`."""
    alarms = []
    for name, each in facts.items():
        starts = each.records["time"].astype(int)
        alarms += [(name, time + hours * HOUR) for time in starts[:-1][np.diff(starts) > hours * HOUR]]
    return alarms


def silent():
    scores = defaultdict(Score)
    for seed in range(100, 100 + STORES):
        appliances, luck = sites.small_store(seed), np.random.default_rng(seed)
        closed = frozenset(day(number).date() for number in (110, 111, 353, 354, 355, 360))
        starts = [day(first, luck.uniform(0, 240)) for first in range(170, STORE_DAYS - 20, 24)]
        faults = [
            (luck.choice(list(appliances)), InjectedFault("silent", each, each + timedelta(7))) for each in starts
        ]
        for put_in in ([], faults):
            machines = simulated(with_faults(appliances, put_in), seed, closed=closed)
            facts = {name: sites.payments_of(machine, STORE_DAYS) for name, machine in machines.items()}
            methods = {"silent": raised(judged(facts, day(STORE_DAYS)).alerts, "silent")}
            methods |= {f"  no start for {hours} h": idle_for(facts, hours) for hours in (48, 72)}
            days = sum((day(STORE_DAYS).date() - each.installed).days for each in appliances.values())
            for method, alarms in methods.items():
                scores[method].on_faulty(alarms, put_in) if put_in else scores[method].on_sound(alarms, days)
    recall, delay, false_alarms = scores["silent"].figures
    is_met = recall >= 0.9 and delay < 60 and false_alarms <= 1
    yield Figure("silent, in a small store", str(scores.pop("silent")), "90%, 60 h and 1", is_met)
    yield from (Figure(method, str(score)) for method, score in scores.items())


def in_a_row(count, is_odd):
    """A fixed threshold on a plug's cycles: an alarm at the end of each run's `count`th odd one."""

    def alarms(facts):
        found = []
        for name, each in facts.items():
            cycles, run = each.power_cycles, 0
            for cycle, odd in zip(cycles, is_odd(cycles), strict=True):
                run = run + 1 if odd else 0
                if run == count:
                    found.append((name, int(cycle["start"]) + min(int(cycle["seconds"]), 3 * HOUR)))
        return found

    return alarms


class Trial(NamedTuple):
    fault: str
    kind: str
    days: float
    programmes: tuple[str, ...]
    threshold: str
    fixed: object


BOTH = ("washer", "dryer")
TRIALS = (
    Trial("no_heat", "no_heat", 7, BOTH, "3 cold cycles in a row", in_a_row(3, lambda c: c["heating_s"] < 60)),
    Trial("cut_short", "cut_short", 7, BOTH, "3 in a row under 25 minutes", in_a_row(3, lambda c: c["seconds"] < 1500)),
    Trial("no_spin", "cut_short", 7, ("washer",), "the same", in_a_row(3, lambda c: c["seconds"] < 1500)),
    Trial("slow", "slow", 21, BOTH, "3 in a row over 55 minutes", in_a_row(3, lambda c: c["seconds"] > 3300)),
    Trial("stuck", "stuck", 1, BOTH, "a cycle over 3 hours", in_a_row(1, lambda c: c["seconds"] > 3 * HOUR)),
)


def from_plugs():
    """Machines differ as real ones do: in their use, their share of cold cycles and the length of their programmes."""
    scores = defaultdict(Score)
    for seed in range(ROOMS):
        luck = np.random.default_rng(seed)
        appliances = {
            f"{programme[0]}{number}": Appliance(
                programme, luck.uniform(2, 6), cold_share=luck.uniform(0, 0.3), pace=luck.uniform(0.65, 1.35)
            )
            for programme in BOTH
            for number in range(4)
        }

        def plugs(faults, days, appliances=appliances, seed=seed):
            machines = simulated(with_faults(appliances, faults), seed)
            facts = {name: sites.power_of(machine, days) for name, machine in machines.items()}
            return facts, judged(facts, day(days)).alerts

        sound, sound_alerts = plugs([], ROOM_DAYS)
        for trial in TRIALS:
            names = [name for name, each in appliances.items() if each.programme in trial.programmes]
            since = [day(20 + 2 * place, luck.uniform(0, 24)) for place in range(len(names))]
            faults = [
                (n, InjectedFault(trial.fault, at, at + timedelta(trial.days)))
                for n, at in zip(names, since, strict=True)
            ]
            faulty, alerts = plugs(faults, 36 + trial.days)
            rule, fixed = scores[trial.fault], scores[trial.fault, trial.threshold]
            rule.on_sound(raised(sound_alerts, trial.kind), len(appliances) * ROOM_DAYS)
            rule.on_faulty(raised(alerts, trial.kind), faults)
            fixed.on_sound(trial.fixed(sound), len(appliances) * ROOM_DAYS)
            fixed.on_faulty(trial.fixed(faulty), faults)
    yield from figures(scores)


def figures(scores):
    return (Figure(key if isinstance(key, str) else f"  {key[1]}", str(score)) for key, score in scores.items())


def polled(appliances, seed):
    """Each quarter of an hour. Half the rooms' feeds are off at night, and a door error shows once in 1,000 polls."""
    luck, facts = np.random.default_rng(seed), {}
    fleet = sites.fleet_of({name: each.programme for name, each in appliances.items()})
    for name, machine in simulated(appliances, seed).items():
        polls = use.statuses(machine, FIRST, day(ROOM_DAYS), timedelta(minutes=15))
        polls = [poll for poll in polls if seed % 2 or 6 <= poll["time"].hour < 23]
        for place in np.flatnonzero(luck.random(len(polls)) < 0.001):
            if polls[place]["status"] == "available":
                polls[place] = polls[place] | {"status": "out_of_order"}
        facts[name] = Facts(NO_DAYS, [], records=stored(polls, fleet, name))
    return facts


def unheard_for(facts, hours=6):
    answered = {
        name: each._replace(records=each.records[each.records["kind"] <= OUT_OF_ORDER]) for name, each in facts.items()
    }
    return idle_for(answered, hours)


def first_polls_out_of_order(facts):
    alarms = []
    for name, each in facts.items():
        is_out = each.records["kind"] == OUT_OF_ORDER
        alarms += [(name, time) for time in each.records["time"][is_out & ~np.roll(is_out, 1)].tolist()]
    return alarms


def from_feeds():
    """Each machine has a breakdown and a repeat 12 days later, and loses its feed; and so does the whole room."""
    scores = defaultdict(Score)
    appliances = {f"w{number}": Appliance("washer", 4) for number in range(4)}
    for seed in range(ROOMS):
        luck = np.random.default_rng(seed)

        def put_in(kind, first_day, luck=luck):
            since = [day(first_day + 3 * place, luck.uniform(0, 24)) for place in range(len(appliances))]
            return [
                (name, InjectedFault(kind, at, at + timedelta(2))) for name, at in zip(appliances, since, strict=True)
            ]

        faults = {"out_of_order": put_in("out_of_order", 10), "repeat": put_in("out_of_order", 24)}
        faults |= {"offline": put_in("offline", 60), "site_down": put_in("offline", 100)[:1]}
        everywhere = [(name, faults["site_down"][0][1]) for name in appliances]
        sound = polled(appliances, seed)
        faulty = polled(with_faults(appliances, [each for own in faults.values() for each in own] + everywhere), seed)
        sound_alerts, alerts = (judged(facts, day(ROOM_DAYS)).alerts for facts in (sound, faulty))
        thresholds = {"out_of_order": ("any such poll", first_polls_out_of_order), "repeat": None}
        thresholds |= dict.fromkeys(("offline", "site_down"), ("6 hours of silence, for each machine", unheard_for))
        for kind, threshold in thresholds.items():
            scores[kind].on_sound(raised(sound_alerts, kind), len(appliances) * ROOM_DAYS)
            scores[kind].on_faulty(raised(alerts, kind), faults[kind])
            name, fixed = threshold or ("any such poll within 30 days of another", repeats_of_polls)
            scores[kind, name].on_sound(fixed(sound), len(appliances) * ROOM_DAYS)
            scores[kind, name].on_faulty(fixed(faulty), faults[kind])
    yield from figures(scores)


def repeats_of_polls(facts):
    alarms = first_polls_out_of_order(facts)
    return [
        (name, time)
        for (other, before), (name, time) in pairwise(alarms)
        if name == other and time - before <= 30 * 24 * HOUR
    ]


def real_records():
    if not PUBLIC_DATA.is_dir():
        yield Figure("Real records", "skipped: the public data sets are not beside this checkout")
        return
    bookings, end = sites.dormitory(PUBLIC_DATA), datetime(2023, 12, 5, tzinfo=UTC)
    count = len(judged(bookings, end).alerts)
    measured = f"{count} alerts; no start for 72 h gives {len(idle_for(bookings, 72))}"
    yield Figure("A dormitory's year of bookings", measured, "at most 1", count <= 1)
    score = Score()
    score.on_sound([None] * count, 2 * 365)
    for week in range(4, 50):
        name, since = f"washer-{1 + week % 2}", end - timedelta(weeks=52 - week, hours=7 * week)
        fault, records = InjectedFault("silent", since, since + timedelta(7)), bookings[name].records
        is_lost = (records["time"] >= fault.since.timestamp()) & (records["time"] < fault.until.timestamp())
        facts = bookings | {name: bookings[name]._replace(records=records[~is_lost])}
        score.on_faulty(raised(judged(facts, end).alerts, "silent"), [(name, fault)])
    yield Figure("  with a week of one washer's bookings taken out", str(score))
    for model in ("washer", "dryer", "dishwasher"):
        yield real_household(model)


def real_household(model):
    """Its days in 20 random orders: twice through as they are, and then twice with no heat."""
    traces, false_alarms, cycles = sites.household_days(PUBLIC_DATA, model), 0, []
    shortest = 60 * sites.builtin_model(model).detection.programme_minutes
    for seed in range(20):
        days = [traces[place] for _ in range(4) for place in np.random.default_rng(seed).permutation(len(traces))]
        sound, cold = (sites.household(days, model, cold_from) for cold_from in (None, 2 * len(traces)))
        false_alarms += sum(
            each.kind != "offline" for each in judged({"m": sound}, day(len(days)), {"m": model}).alerts
        )
        alarms = raised(judged({"m": cold}, day(len(days)), {"m": model}).alerts, "no_heat")
        starts = cold.power_cycles["start"][cold.power_cycles["seconds"] >= shortest]
        since = day(2 * len(traces)).timestamp()
        cycles.append(np.count_nonzero((starts >= since) & (starts <= alarms[0][1])) if alarms else np.inf)
    measured = f"{false_alarms} fault alerts as they are; with no heat, flagged within {max(cycles)} cycles"
    return Figure(f"Real days of a household {model}", measured, "0 and 6", not false_alarms and max(cycles) <= 6)


def run():
    for part in (silent, from_plugs, from_feeds, real_records):
        yield from part()
