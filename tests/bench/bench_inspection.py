"""The joint search, beside the paper's sequential search over a simulation."""

import numpy as np

from tests.bench.figures import Figure, timed
from tests.optimization.inspection.machines import case, random_machine
from wearwise.catalog.costs import Costs
from wearwise.catalog.library import builtin_model
from wearwise_optimization.inspection.advice import policy_for, problem_for
from wearwise_optimization.inspection.machine import evaluate
from wearwise_optimization.inspection.problem import Policy
from wearwise_optimization.inspection.simulation import simulate
from wearwise_optimization.inspection.solve import solve


def sequential_over_simulation(problem):
    """Each step tries 10 periods by 9 thresholds, on 2,000 simulated lives an element with common random numbers."""
    elements = sorted(problem.serviceable, key=lambda element: element.mttf)
    policy = Policy()
    for element in elements:
        trials = [
            Policy(period=period, thresholds=policy.thresholds | {element.name: level})
            for period in elements[0].mttf * np.geomspace(0.05, 0.6, 10)
            for level in np.arange(1, 10) / 10
        ]
        runs = [(simulate(problem, trial, lives=2000), trial) for trial in trials]
        best, policy = min(runs, key=lambda run: run[0].cost_rate)
        if best.mtbf >= problem.min_mtbf:
            break
    return evaluate(problem, policy)


def run():
    for name, problem, limit in [
        ("test1", case("test1"), 1),
        ("test1-tight", case("test1-tight"), 1),
        ("50 serviceable elements", random_machine(0, 50, floor_ratio=4), 10),
    ]:
        plan, seconds = timed(solve, problem)
        measured = f"{seconds:.2f} s, cost {plan.cost_rate:.5f}, {plan.status} within {plan.gap:.2%}"
        yield Figure(f"{name}, joint", measured, f"{limit} s", seconds <= limit and plan.mtbf >= problem.min_mtbf)
        baseline, seconds = timed(sequential_over_simulation, problem)
        floor = "kept" if baseline.mtbf >= problem.min_mtbf else "missed"
        excess = baseline.cost_rate / plan.cost_rate - 1
        measured = f"{seconds:.2f} s, cost {baseline.cost_rate:.5f} ({excess:+.1%}), floor {floor}"
        yield Figure(f"{name}, sequential over simulation", measured)
    policy, seconds = timed(policy_for, problem_for(builtin_model("washer"), [], Costs()), 10)
    yield Figure("the built-in washer's policy, as the service solves it", f"{seconds:.2f} s, within {policy.gap:.0%}")
