"""Readings to cells, days and a timeline, on simulated one-minute readings."""

import time

import numpy as np

from tests.bench.figures import Figure
from tests.reliability.usage.readings import WASH, at, days_of, programme, timeline_of
from wearwise.catalog.detection import Detection
from wearwise_reliability.usage.cells import by_day, merge, pack, to_cells, unpack
from wearwise_reliability.usage.days import summarize


def cpu_seconds(function, repeats):
    start = time.process_time()
    for _ in range(repeats):
        function()
    return (time.process_time() - start) / repeats


def readings(machines, days):
    random = np.random.default_rng(0)
    seconds, watts = (column[:-1] for column in programme([*WASH, (90, 1)] * 12 * days, at(), every=60))
    count = machines * len(seconds)
    power = (np.repeat(watts, machines) * random.uniform(0.9, 1.1, count)).round(1)
    energy = (400 + power.reshape(-1, machines).cumsum(axis=0).ravel() / 60_000).round(3)
    time_ms = np.repeat(seconds, machines).astype(np.int64) * 1000 + random.integers(0, 1000, count)
    stress = random.normal(40, 3, count).round(1), random.normal(230, 2, count).round(1)
    return np.tile(np.arange(machines), len(seconds)), time_ms, power, energy, *stress


def run():
    batch = readings(100, 1)
    rate = len(batch[0]) / cpu_seconds(lambda: to_cells(*batch), 5)
    yield Figure("Readings into cells", f"{rate / 1e6:.1f} million a second", "1 million", rate > 1e6)

    cells = to_cells(*readings(1, 3))[1]
    day, today = list(by_day(cells).items())[1]
    packed = pack(today)
    megabytes = len(packed) * 7000 / 1e6
    yield Figure("Packed cells, 1,000 machines for a week", f"{megabytes:.0f} MB", "250 MB", megabytes < 250)

    decade = np.repeat(days_of(cells)[1:2], 3653)
    decade["day"] += np.arange(3653, dtype=np.int32)
    decade["last_ms"] += np.arange(3653) * 86_400_000
    timeline, detection, overlapping = timeline_of(decade), Detection(), np.concatenate([today, today[-60:]])
    for what, step in {
        "Merge a machine-day": lambda: merge(overlapping),
        "Summarise a machine-day": lambda: summarize(cells, [day], detection),
        "Pack a machine-day": lambda: pack(today),
        "Unpack a machine-day": lambda: unpack(packed),
        "Timeline of ten years": lambda: timeline_of(decade),
        "Exposure over ten years": lambda: timeline.exposure(at(400)),
    }.items():
        yield Figure(what, f"{cpu_seconds(step, 100) * 1000:.2f} ms")
