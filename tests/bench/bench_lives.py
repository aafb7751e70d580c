"""Whether the learner's intervals and risks are true, in simulated used fleets that are run to failure."""

import numpy as np

from tests.bench.figures import Figure
from tests.conftest import ROOT
from wearwise.files.documents import read_document
from wearwise_reliability.lives.history import PartHistory
from wearwise_reliability.lives.outlook import part_health
from wearwise_simulator.backtest.adoption.used_fleet import UsedFleet
from wearwise_simulator.backtest.learner import Learner
from wearwise_simulator.backtest.problem import BacktestFleet
from wearwise_simulator.backtest.world import WEEKS_PER_YEAR, Layout

FLEETS = 100
WORLDS = [
    {"shapes": [1, 4], "life": [0.333, 3]},
    {"shapes": [1, 1.3]},
    {"shapes": [1, 2], "life": 0.333},
    {"life": 0.333},
    {"life": 3},
    {},
]


def used_fleets(world, count, **changes):
    fleet = BacktestFleet(**read_document(ROOT / "tests/cases/backtest/used-fleet.json") | {"world": world} | changes)
    return (UsedFleet(Layout(fleet, seed=0, draw=draw), fleet.world) for draw in range(count))


def coverage(world):
    """Of the shapes and of the scales of the wearing parts, after 96 machines have kept a log for three years."""
    covered = []
    for fleet in used_fleets(world, FLEETS, sites=8):
        for _ in range(3 * WEEKS_PER_YEAR):
            fleet.run_week()
        for found, truth in zip(Learner(fleet.layout).estimates(fleet)[:-1], fleet.truths, strict=False):
            pairs = ((truth.shape, found.shape_interval), (truth.scale_hours, found.scale_interval_hours))
            covered.append([low <= value <= high for value, (low, high) in pairs])
    return np.mean(covered, axis=0)


def risks_over_failures():
    """On the day of adoption, against the failures of the next 13 weeks, scaled to 30 days."""
    risks = failures = 0
    for fleet in used_fleets({}, 40):
        layout, estimates = fleet.layout, Learner(fleet.layout).estimates(fleet)
        for hours, pace, component in zip(fleet.age, layout.pace, layout.component, strict=True):
            history = PartHistory(age_hours=hours, unrecorded_hours=hours)
            risks += part_health(estimates[component], history, hours_per_week=pace).risk_30d
        failures += sum(len(fleet.run_week()) for _ in range(13)) * 30 / 91
    return risks / failures


def run():
    for world in WORLDS:
        shapes, scales = coverage(world)
        met = 0.85 <= min(shapes, scales) <= max(shapes, scales) <= 0.95
        yield Figure(f"90% intervals in {world}", f"shapes {shapes:.0%}, scales {scales:.0%}", "85 to 95%", met)
    ratio = risks_over_failures()
    yield Figure("30-day risks with no log, over the true failures", f"{ratio:.2f}", "0.6 to 1.4", abs(ratio - 1) < 0.4)
