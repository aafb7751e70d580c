"""Seeded fleets for the planner's tests and benchmark."""

import numpy as np

from wearwise.catalog.costs import Costs
from wearwise_optimization.visits.problem import LifeBelief, VisitMachine, VisitPart, VisitProblem, Weibull

PARTS = {  # shape, scale, price, labour
    "drain_pump": (2.6, 5500, 90, 0.5),
    "inlet_valve": (2.2, 6000, 45, 0.4),
    "door_lock": (2.0, 4500, 60, 0.3),
    "belt": (3.2, 4000, 25, 0.3),
    "heater": (2.4, 7000, 70, 0.6),
    "bearings": (3.5, 13000, 260, 4.0),
    "control_board": (1.0, 20000, 320, 0.5),
    "dampers": (2.8, 8000, 55, 0.8),
}


def part(name, age, **changes):
    shape, scale, price, labour = PARTS[name]
    life = Weibull(shape=shape, scale_hours=scale)
    return VisitPart(**{"name": name, "age_hours": age, "life": life, "price": price, "labour_hours": labour} | changes)


def machine(name, parts, **changes):
    fields = {"name": name, "site": "a", "hours_per_week": 22, "lost_revenue_per_failure": 75, "parts": parts}
    return VisitMachine(**fields | changes)


def fleet(machines, sites, *, oldest=0.8, broken=0.002, seed=0, **costs):
    """Ages are uniform up to `oldest` times each part's scale."""
    random = np.random.default_rng(seed)
    return VisitProblem(
        costs=Costs(**costs),
        machines=[
            machine(
                f"w-{number:04}",
                [
                    part(name, random.uniform(0, oldest) * scale, broken=bool(random.random() < broken))
                    for name, (_, scale, _, _) in PARTS.items()
                ],
                site=f"site-{number % sites:02}",
                hours_per_week=random.uniform(14, 30),
            )
            for number in range(machines)
        ],
    )


def in_doubt(problem):
    """The same fleet, with no record of its first 3,000 hours, and 25 scenarios of each life."""
    factors = np.exp(np.random.default_rng(0).normal(0, 0.2, (25, 2)))
    beliefs = {
        name: LifeBelief(scenarios=[Weibull(shape=shape * a, scale_hours=scale * b) for a, b in factors])
        for name, (shape, scale, _, _) in PARTS.items()
    }

    def doubted(each):
        return each.model_copy(update={"unrecorded_hours": 3000, "belief": beliefs[each.name]})

    machines = [each.model_copy(update={"parts": list(map(doubted, each.parts))}) for each in problem.machines]
    return problem.model_copy(update={"machines": machines})
