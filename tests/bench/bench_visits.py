"""The visit planner on a large fleet, beside the same assignment given whole to CP-SAT; and the back-test."""

import statistics
import time

import numpy as np

from tests.bench.figures import Figure, timed
from tests.conftest import ROOT
from tests.optimization.visits.fleets import fleet, in_doubt
from wearwise.files.documents import load
from wearwise_optimization.visits.assignment import UNPLANNED
from wearwise_optimization.visits.cp_sat import search
from wearwise_optimization.visits.job_values import JobValues
from wearwise_optimization.visits.planner import solve
from wearwise_optimization.visits.problem_data import ProblemData
from wearwise_simulator.backtest.problem import BacktestFleet
from wearwise_simulator.backtest.run import backtest

SECONDS = 10
FLEETS = {
    "no limits": {"oldest": 1.0},
    "a tight budget": {"oldest": 1.0, "weekly_budget": 8000},
    "tight budget and hours": {"oldest": 1.0, "weekly_budget": 8000, "technician_hours_per_week": 35},
    "every part far too old, and a budget": {"oldest": 20, "weekly_budget": 30_000},
}


def whole_model(problem):
    """The baseline's objective: one CP-SAT model of every job and week, on one worker, with no plan to start from."""
    deadline = time.perf_counter() + SECONDS
    assignment = JobValues(ProblemData(problem)).assignment().without_impossible_weeks()
    nothing = np.full(len(assignment.site), UNPLANNED)
    return assignment.objective(search(assignment, assignment.value > 0, nothing, 1e9, deadline).weeks)


def large_fleets():
    budget, hours = {"weekly_budget": 80_000}, {"technician_hours_per_week": 350}
    problems = {
        "a tight budget": lambda: fleet(10_000, 500, oldest=1.0, **budget),
        "tight budget and hours": lambda: fleet(10_000, 500, oldest=1.0, **budget, **hours),
        "unknown lives and ages, and a budget": lambda: in_doubt(fleet(10_000, 500, hours_per_visit=4, **budget)),
    }
    for name, make in problems.items():
        plan, seconds = timed(solve, make(), 30)
        measured = f"{seconds:.1f} s, within {plan.gap:.1%} of its bound"
        yield Figure(f"10,000 machines on 500 sites, {name}", measured, "30 s and 2%", seconds < 30 and plan.gap < 0.02)


def run():
    for name, options in FLEETS.items():
        problem = fleet(1000, 50, **options)
        plan, seconds = timed(solve, problem, SECONDS)
        measured = f"{seconds:.2f} s, {plan.status}, gain {plan.objective:,.0f}, within {plan.gap:.1%} of its bound"
        yield Figure(f"1,000 machines of 8 parts on 50 sites, {name}", measured, f"{SECONDS} s", seconds < SECONDS)
        first, seconds = timed(solve, problem, SECONDS, effort=0)
        yield Figure("  before CP-SAT's search", f"{seconds:.2f} s, gain {first.objective:,.0f}")
        gain, seconds = timed(whole_model, problem)
        yield Figure(
            "  the whole model on CP-SAT alone, with the planner's settings", f"{seconds:.2f} s, gain {gain:,.0f}"
        )

    for name, limits in {"": {}, ", and a tight budget": {"weekly_budget": 8000}}.items():
        plan, seconds = timed(solve, in_doubt(fleet(1000, 50, hours_per_visit=4, **limits)), SECONDS)
        measured = f"{seconds:.2f} s, {plan.status}, within {plan.gap:.1%} of its bound"
        yield Figure(f"unknown lives and ages, visits of 4 hours{name}", measured, f"{SECONDS} s", seconds < SECONDS)

    yield from large_fleets()

    site = fleet(20, 1, broken=0.02)
    seconds = statistics.median(timed(solve, site)[1] for _ in range(50))
    yield Figure("one site of 20 machines, after a breakdown", f"{1000 * seconds:.1f} ms", "10 ms", seconds < 0.01)

    laundromats = load(ROOT / "examples" / "backtest" / "laundromats.yaml", BacktestFleet)
    for learn, most in ((False, 333), (True, 345)):
        result = backtest(laundromats, learn=learn)
        cost = result.policies["wearwise"].cost_per_1000_hours
        rule = result.rule_of_thumb.cost_per_1000_hours
        yield Figure(
            "back-test of the laundromats" + ", learning" * learn,
            f"{result.seconds:.0f} s, {cost:.1f} per 1,000 hours (95% rule: {rule:.1f})",
            f"120 s and {most}",
            result.seconds < 120 and cost <= most,
        )
