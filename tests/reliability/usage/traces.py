"""Real appliances' power, from the public data sets, and what a slower plug would have reported of it."""

import csv
import gzip
import json
from collections import defaultdict
from datetime import datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from tests.reliability.usage.readings import cells_of, days_of

OFFSETS = 10
HOURS_TOLERANCE = 0.1


class RealTrace(NamedTuple):
    """`cycles` and `hours` are model-labelled."""

    name: str
    model: str
    seconds: np.ndarray
    watts: np.ndarray
    cycles: int
    hours: float


@cache
def tracebase_columns(path):
    """A file's seconds since 1970 and its two powers, in its own order."""
    text = gzip.decompress(path.read_bytes()).decode().translate(str.maketrans("/:;", "   "))
    day, month, year, hour, minute, second, *powers = np.loadtxt(text.splitlines(), np.int64).T
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    seconds = months.astype("M8[s]").astype(float) + (day - 1) * 86_400 + hour * 3600 + minute * 60 + second
    return seconds, *(power.astype(float) for power in powers)


def tracebase(folder, column=1):
    """The days labelled clear. Column 1 is the power over a second, and column 2 over eight."""
    labels = defaultdict(list)
    for label in csv.DictReader((folder / "traces/labels.csv").read_text().splitlines()):
        if label["flag"] == "clear":
            labels[label["file"]].append(label)
    for file, cycles in labels.items():
        seconds, *powers = tracebase_columns(folder / "traces" / file)
        watts = powers[column - 1]
        spans = [np.datetime64(cycle["end"]) - np.datetime64(cycle["start"]) for cycle in cycles if cycle["start"]]
        hours = sum(span / np.timedelta64(1, "h") for span in spans)
        order = np.argsort(seconds, kind="stable")
        yield RealTrace(file, cycles[0]["kind"], seconds[order], watts[order], len(spans), hours)


def more_traces(folder):
    """REFIT's one-minute means, and OCHRE's dryers by the second."""
    for file, label in json.loads((folder / "more-traces/labels.json").read_text())["traces"].items():
        rows = list(csv.DictReader((folder / "more-traces" / file).read_text().splitlines()))
        seconds = np.array([datetime.fromisoformat(row["time"]).timestamp() for row in rows])
        watts = np.array([row["power_w"] for row in rows], float)
        yield RealTrace(file, label["model"], seconds, watts, label["cycles"], label["running_hours"])


def resampled(trace, every, offset, counter_step_kwh=None):
    """Cells of the instant power every so many seconds, and of a counter if its step is given."""
    times = np.arange(trace.seconds[0] + offset, trace.seconds[-1], every)
    watts = trace.watts[np.searchsorted(trace.seconds, times, "right") - 1]
    if counter_step_kwh is None:
        return cells_of(times, watts)
    used = np.append(0, np.cumsum(trace.watts[:-1] * np.diff(trace.seconds))) / 3.6e6
    return cells_of(times, watts, (100 + np.interp(times, trace.seconds, used)) // counter_step_kwh * counter_step_kwh)


def counted(trace, cells):
    """The cycles and the hours that are found."""
    days = days_of(cells, trace.model)
    return int(days["cycles"].sum()), days["running_s"].sum() / 3600


def is_right(trace, cells):
    cycles, hours = counted(trace, cells)
    return cycles == trace.cycles and abs(hours - trace.hours) <= HOURS_TOLERANCE * trace.hours


def runs(trace, every, counter_step_kwh=None, offsets=OFFSETS):
    """Whether each offset gives the right count, and the hours within the tolerance."""
    return [is_right(trace, resampled(trace, every, n * every / offsets, counter_step_kwh)) for n in range(offsets)]
