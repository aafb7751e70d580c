"""The advice in simulated used fleets whose truth differs from what it is told, beside trusting what it is told."""

import os

from tests.bench.figures import Figure
from tests.conftest import ROOT
from wearwise.files.documents import read_document
from wearwise_simulator.backtest.adoption.run import backtest_adoption
from wearwise_simulator.backtest.problem import BacktestFleet

SECONDS = 180
CLAIM_WITHIN = 5
WORLDS = [  # Each with the least cash and value after three years, in per cent.
    ({}, {"value": 23}),
    ({"shapes": [1, 1.3]}, {"cash": -3}),
    ({"life": 3}, {"cash": -15, "value": 26}),
    ({"life": 0.333}, {"value": 20}),
    ({"random": 0.5}, {"cash": -3}),
    ({"coin": 0.5, "marked": True}, {"value": 12}),
    ({"unlogged": 0.3}, {"value": 18}),
    ({"shapes": [1, 1.3], "life": 3}, {"cash": -3}),
    ({"shapes": [1.2, 2], "life": 2, "coin": 0.3, "unlogged": 0.3}, {"cash": -3}),
    ({"shapes": [1, 1.3], "only": 0.4}, {"value": 9}),
    ({"shapes": [1, 4], "life": [0.333, 3]}, {}),
    ({"shapes": [1.4, 1.8]}, {}),
    ({"shapes": [3.5, 5]}, {}),
    ({"coin": 0.5}, {}),
]


def simulate(world, fleets=None, **changes):
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command does.
    fleet = BacktestFleet(**read_document(ROOT / "tests/cases/backtest/used-fleet.json") | {"world": world} | changes)
    return backtest_adoption(fleet, years=3, fleets=fleets, processes=os.cpu_count())


def in_percent(result, year="3"):
    return {name: 100 * share for name, share in result.adoption[year].model_dump().items()}


def run():
    for world, least in WORLDS:
        result = simulate(world)
        found, first = in_percent(result), in_percent(result, "1")
        costs = (result.rule_of_thumb, result.policies["run_to_failure"])
        trusting = 100 * (1 - costs[0].cost_per_1000_hours / costs[1].cost_per_1000_hours)
        figures = ", ".join(
            f"{name} {found[name]:.1f} ± {found[name + '_se']:.1f}" for name in ("cash", "value", "claimed")
        )
        targets = [
            *(f"{name} {floor}" for name, floor in least.items()),
            f"claim within {CLAIM_WITHIN}",
            f"{SECONDS} s",
        ]
        met = all(found[name] >= floor for name, floor in least.items())
        yield Figure(
            str(world),
            f"year 1 cash {first['cash']:.1f}; {figures}; trusting, cash {trusting:.1f}; {result.seconds:.0f} s",
            ", ".join(targets),
            met and abs(found["claimed"] - found["value"]) <= CLAIM_WITHIN and result.seconds < SECONDS,
        )
