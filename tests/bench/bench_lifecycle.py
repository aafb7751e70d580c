"""The life-cycle search on generated washers, beside the MILP on the same ones; and the service's advice."""

import statistics

from tests.bench.figures import Figure, isolated, timed
from tests.optimization.lifecycle.machines import health_of
from wearwise.catalog.costs import Costs
from wearwise.catalog.library import BUILTIN, builtin_model
from wearwise_optimization.lifecycle.advice import outlook, problem_for
from wearwise_optimization.lifecycle.generator import generate
from wearwise_optimization.lifecycle.solve import solve

SEEDS = range(20)
MANY_SEEDS = range(400)
LONG_SEEDS = range(10)
MILP_SECONDS = 3


def solve_all(seeds, periods, method, time_limit):
    return [solve(generate(seed, periods), method, time_limit) for seed in seeds]


def proven(plans):
    return sum(plan.status == "optimal" for plan in plans)


def run():
    yield from quarters()
    yield from tail()
    yield from months()
    yield from service()


def quarters():
    plans, _, peak = isolated(solve_all, SEEDS, 120, "search", 30)
    seconds = [plan.solve_seconds for plan in plans]
    what, median = "120 periods, 5 components, decay: search", statistics.median(seconds)
    yield Figure(f"{what}, proven", f"{proven(plans)} of {len(plans)}", "all", proven(plans) == len(plans))
    yield Figure(f"{what}, median", f"{median:.2f} s", "within 1 s", median <= 1)
    yield Figure(f"{what}, worst", f"{max(seconds):.2f} s", "within 10 s", max(seconds) <= 10)
    yield Figure(f"{what}, peak memory", f"{peak:.0f} MB", "under 1 GB", peak < 1000)
    for method, name in (("milp", f"MILP, given {MILP_SECONDS} s each"), ("heuristic", "heuristic")):
        others = solve_all(SEEDS, 120, method, MILP_SECONDS)
        pairs = zip(others, plans, strict=True)
        excess = [(other.objective - best.objective) / abs(best.objective) for other, best in pairs]
        yield Figure(
            f"the same cases: {name}",
            f"{proven(others)} proven, {sum(each < 1e-9 for each in excess)} optimal, "
            f"median {statistics.median(excess):.3%} above the optimum, "
            f"median gap {statistics.median(other.gap for other in others):.2%}",
        )


def tail():
    plans = solve_all(MANY_SEEDS, 120, "search", 60)
    worst = max(plan.solve_seconds for plan in plans)
    yield Figure(
        f"120 periods, {len(plans)} seeds: search, given the default 60 s each",
        f"{proven(plans)} proven, worst {worst:.1f} s",
        "all",
        proven(plans) == len(plans),
    )


def months():
    plans, _, peak = isolated(solve_all, LONG_SEEDS, 360, "search", 25)
    gap, seconds = max(plan.gap for plan in plans), max(plan.solve_seconds for plan in plans)
    yield Figure(
        "360 periods: search",
        f"{proven(plans)} of {len(plans)} proven, worst gap {gap:.4%}, worst {seconds:.1f} s, {peak:.0f} MB",
        "all, within 10 s",
        proven(plans) == len(plans) and seconds <= 10,
    )


def service():
    models, costs = map(builtin_model, BUILTIN), Costs()
    made = [timed(problem_for, health_of(m, hours), m, costs) for m in models for hours in range(0, 20_000, 500)]
    making = statistics.median(seconds for _, seconds in made) * 1000
    solving = statistics.mean(outlook(problem).solve_seconds for problem, _ in made) * 1000
    yield Figure("a machine's problem, median", f"{making:.2f} ms", "under 1 ms", making < 1)
    yield Figure("a machine's plan and trade-offs, mean", f"{solving:.0f} ms")
