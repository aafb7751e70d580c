"""The capital plan of a large used fleet, beside the greedy plan that it starts from."""

import random
from datetime import timedelta

from tests.bench.figures import Figure, timed
from tests.reliability.machines import NOW, assessed
from wearwise.catalog.costs import Costs
from wearwise.catalog.library import BUILTIN, builtin_model
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise_optimization.asset import Asset
from wearwise_optimization.capital.advice import candidate, problem_for
from wearwise_optimization.capital.solve import solve
from wearwise_optimization.lifecycle import advice as lifecycle

MACHINES = 1000
SECONDS = 10
FLEETS = {"2 to 20 years old": (2, 20), "15 to 30 years old": (15, 30)}
BUDGETS = (1.0, 0.5)
"""As shares of what falls due in an average year."""


def used_fleet(years_old):
    """Every machine has a model, an age and a rate of use of its own."""
    draw = random.Random(0)
    models = {name: builtin_model(name) for name in BUILTIN}
    machines = {
        f"m-{number}": Machine(
            machine=f"m-{number}",
            site=f"site-{number % 50}",
            model=draw.choice(BUILTIN),
            installed=NOW.date() - timedelta(365 * draw.uniform(*years_old)),
        )
        for number in range(MACHINES)
    }
    fleet = Fleet(machines, models)
    healths = [
        assessed(fleet, name).health.model_copy(update={"hours_per_week": draw.uniform(14, 36)}) for name in machines
    ]
    return [Asset(health, models[health.model], Costs()) for health in healths]


def candidates_of(assets):
    found = []
    for asset in assets:
        outlook = lifecycle.outlook(lifecycle.problem_for(asset.health, asset.model, asset.costs))
        found.append(candidate(outlook, lifecycle.advise(outlook, asset.health, asset.model), asset, None))
    return [each for each in found if each.losses]


def run():
    for name, years_old in FLEETS.items():
        candidates, seconds = timed(candidates_of, used_fleet(years_old))
        yield Figure(
            f"{MACHINES:,} life cycles, {name}, none cached", f"{seconds:.1f} s, {len(candidates)} due in five years"
        )
        for share in BUDGETS:
            budget = round(share * sum(each.replacement.cost for each in candidates) / 5, -3)
            problem = problem_for(candidates, NOW.date(), budget)
            plan, seconds = timed(solve, problem)
            measured = f"{seconds:.2f} s, {plan.status}, loses {plan.objective:,.0f}, bound {plan.bound:,.0f}"
            yield Figure(f"  their capital plan at {budget:,.0f} a year", measured, f"{SECONDS} s", seconds < SECONDS)
            yield Figure("    the greedy plan", f"loses {solve(problem, time_limit=0).objective:,.0f}")
