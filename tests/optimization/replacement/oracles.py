"""The model written out state by state, sharing no code with the solver."""

import itertools
import math
import random
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from wearwise.files.documents import load
from wearwise_optimization.replacement.problem import ReplacementProblem

CASES = Path(__file__).parents[2] / "cases" / "replacement"


def case(name, **changes):
    return ReplacementProblem(**load(CASES / f"{name}.json", ReplacementProblem).model_dump() | changes)


def with_chances(chances, costs, max_level=4, failure_cost=0, **fields):
    components = [
        {"name": f"p{index}", "rate": -math.log1p(-chance / 5), "cost": cost, "co2": 3 + index, "weight": 1 + index}
        for index, (chance, cost) in enumerate(zip(chances, costs, strict=True))
    ]
    components = [part | {"failure_cost": failure_cost} for part in components]
    return ReplacementProblem(components=components, max_level=max_level, step=0.8, **fields)


@st.composite
def problems(draw, chances=(1, 1, 1, 0.5, 0.5, 0.9, 0.37, 0.2)):
    """Chances of 1 make periodic chains, and equal ones under a common draw make chains that split."""
    parts = draw(st.sampled_from([1, 2, 2, 3, 3]))
    opportunistic = draw(st.sampled_from([True, True, False]))
    return with_chances(
        [draw(st.sampled_from(chances)) for _ in range(parts)],
        [draw(st.sampled_from([70, 170, 30, 5, 0])) for _ in range(parts)],
        draw(st.sampled_from([4, 3, 2, 5 if parts < 3 else 3])),
        failure_cost=draw(st.sampled_from([0, 0, 150])),
        discounts=draw(st.sampled_from([[], [0.9], [0.9, 0.6], [0.5, 1]])),
        visit_fee=draw(st.sampled_from([0, 40, 300])),
        dependence=draw(st.sampled_from(["independent", "common"])),
        opportunistic=opportunistic,
        min_performance=draw(st.sampled_from([None, None, 0.7, 0.85, 1])) if opportunistic else None,
        carbon_price=draw(st.sampled_from([0, 4])),
    )


def chance(problem, part):
    return min(1, round(-math.expm1(-part.rate) / (1 - problem.step), 14))


def cost(problem, names):
    parts = [part for part in problem.components if part.name in names]
    if not parts:
        return 0
    discount = [1, *problem.discounts][: len(parts)][-1]
    return problem.visit_fee + sum(discount * part.cost + problem.carbon_price * part.co2 for part in parts)


def failure_cost(problem, levels):
    return sum(
        part.failure_cost for part, level in zip(problem.components, levels, strict=True) if level == problem.max_level
    )


def performance(problem, levels, replaced=()):
    return np.average(
        [
            1 if part.name in replaced else math.exp(-part.rate * level)
            for part, level in zip(problem.components, levels, strict=True)
        ],
        weights=[part.weight for part in problem.components],
    )


def subsets(names):
    return [set(chosen) for size in range(len(names) + 1) for chosen in itertools.combinations(names, size)]


def allowed(problem, levels):
    worn = {name for name, level in zip(problem.names, levels, strict=True) if level == problem.max_level}
    sets = [chosen for chosen in subsets(problem.names) if chosen >= worn] if problem.opportunistic else [worn]
    return [chosen for chosen in sets if performance(problem, levels, chosen) >= (problem.min_performance or 0) - 1e-12]


def after(problem, levels, replaced, drops):
    rows = zip(problem.components, levels, drops, strict=True)
    return tuple(1 if part.name in replaced else level + drop for part, level, drop in rows)


def draws(problem):
    """Which parts drop, and the chance of that."""
    chances = [chance(problem, part) for part in problem.components]
    if problem.dependence == "common":
        edges = itertools.pairwise(sorted({0, 1, *chances}))
        return [([q > (low + high) / 2 for q in chances], high - low) for low, high in edges]
    every = itertools.product([0, 1], repeat=len(chances))
    weighted = [(drops, math.prod(q if d else 1 - q for q, d in zip(chances, drops, strict=True))) for drops in every]
    return [(drops, weight) for drops, weight in weighted if weight]


def reachable(problem, actions):
    """The states that a new machine can reach, and each action's state, set and row of transitions."""
    states, moves, outcomes = [(1,) * len(problem.components)], [], draws(problem)
    for index, levels in enumerate(states):
        for chosen in actions(levels):
            row = np.zeros(problem.states)
            for drops, weight in outcomes:
                following = after(problem, levels, chosen, drops)
                if following not in states:
                    states.append(following)
                row[states.index(following)] += weight
            moves.append((index, chosen, row))
    return states, [(index, chosen, row[: len(states)]) for index, chosen, row in moves]


def least_cost(problem):
    """By HiGHS."""
    states, moves = reachable(problem, lambda levels: allowed(problem, levels))
    columns = [[*(np.eye(len(states))[index] - row), 1] for index, _, row in moves]
    costs = [cost(problem, chosen) + failure_cost(problem, states[index]) for index, chosen, _ in moves]
    return linprog(costs, A_eq=np.transpose(columns), b_eq=[0] * len(states) + [1]).fun


def long_run(problem, policy):
    """Each state's levels, set and share of periods under `policy`, by squaring the lazy chain."""
    states, moves = reachable(problem, lambda levels: [policy(levels)])
    matrix = (np.eye(len(states)) + [row for _, _, row in moves]) / 2
    for _ in range(60):
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
    return [(states[index], chosen, matrix[0, index]) for index, chosen, _ in moves]


def exact_cost(problem, policy):
    return sum(
        share * (cost(problem, chosen) + failure_cost(problem, levels))
        for levels, chosen, share in long_run(problem, policy)
    )


def table(plan):
    """The plan's policy as a function of the levels."""
    return {tuple(action.levels): frozenset(action.replace) for action in plan.policy}.__getitem__


def simulated_cost(problem, policy, batches=20, periods=300):
    """The mean cost per period and its standard error."""
    generator, levels, means = random.Random(7), (1,) * len(problem.components), []
    chances = [chance(problem, part) for part in problem.components]
    costs = {frozenset(chosen): cost(problem, chosen) for chosen in subsets(problem.names)}
    for _ in range(batches + 1):
        total = 0
        for _ in range(periods):
            shared = generator.random()
            drops = [q > (shared if problem.dependence == "common" else generator.random()) for q in chances]
            total += costs[chosen := policy(levels)] + failure_cost(problem, levels)
            levels = after(problem, levels, chosen, drops)
        means.append(total / periods)
    return np.mean(means[1:]), np.std(means[1:], ddof=1) / batches**0.5
