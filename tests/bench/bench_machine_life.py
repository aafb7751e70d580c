"""What overhauls and retirements add to part replacement alone, in simulated used fleets, beside what they claim."""

import multiprocessing

import numpy as np

from tests.bench.figures import Figure
from tests.conftest import ROOT
from wearwise.files.documents import load
from wearwise_simulator.backtest.adoption.run import RunningTotals, advised, follow, used_fleet
from wearwise_simulator.backtest.problem import BacktestFleet
from wearwise_simulator.backtest.rules import RunToFailure
from wearwise_simulator.backtest.world import Layout

YEARS = 3
FLEETS = 6
CLAIM_POINTS = 5
USED_FLEET = load(ROOT / "tests/cases/backtest/used-fleet.json", BacktestFleet).model_dump()
CASES = {
    "machines never wear out": ({}, None),
    "they wear out as assumed": ({"wears_out": True}, None),
    "parts last half as long, and machines never wear out": ({"life": 0.5}, None),
    "parts and machines last half as long": ({"life": 0.5, "wears_out": True, "years_old": (1, 8)}, None),
    "machines at 2,000 never wear out": ({}, 2000),
    "machines at 2,000 wear out as assumed": ({"wears_out": True}, 2000),
}
"""The world, and the price of a machine."""
SWITCHES = ("overhauls", "retirements")


def one_fleet(case, draw):
    """Value and claim with each switch, less those with none, and the cost of running to failure."""
    world, price = CASES[case]

    def totals(policy, **switches):
        own = {"world": {"years_old": (2, 15)} | world, "machine_price": price, "hours_per_visit": None}
        layout = Layout(BacktestFleet(**USED_FLEET | own | switches), 0, draw)
        return RunningTotals(*follow(policy(layout), used_fleet(layout, layout.fleet.world), YEARS)[-1])

    alone = totals(advised)
    added = [totals(advised, **{switch: True}) for switch in SWITCHES]
    return [(each.value - alone.value, each.claimed - alone.claimed) for each in added], totals(
        RunToFailure
    ).adjusted_cost


def run():
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        for case in CASES:
            added, costs = zip(*pool.starmap(one_fleet, [(case, draw) for draw in range(FLEETS)]), strict=True)
            points = 100 * np.array(added) / np.mean(costs)
            errors = points.std(axis=0, ddof=1) / np.sqrt(FLEETS)
            for switch, (value, claim), (error, _) in zip(SWITCHES, points.mean(axis=0), errors, strict=True):
                measured = f"value {value:+.1f} ± {error:.1f} points, claim {claim:+.1f}"
                met = bool(abs(claim - value) <= CLAIM_POINTS)
                yield Figure(f"{case}: {switch} add", measured, f"claim within {CLAIM_POINTS}", met)
