"""The replacement policy: its speed and memory, beside two MDP packages and the thesis's LP."""

import multiprocessing
import os
import resource
import statistics
from pathlib import Path

import numpy as np

from tests.bench.figures import Figure, isolated, timed
from wearwise.files.documents import load
from wearwise_optimization.replacement.grid import StateGrid
from wearwise_optimization.replacement.problem import ReplacementProblem
from wearwise_optimization.replacement.solve import solve

CASES = Path(__file__).parent.parent / "cases" / "replacement"
MINUTE = 60
PEER_TOLERANCE = 1e-4
"""On the cost per period. wearwise works to about 1e-6, and finds the rules and calendars besides."""
PEER_GIGABYTES = 8
LADDER = [(4, 6), (5, 6), (5, 9), (6, 7), (6, 8), (7, 6)]


def case(name):
    return load(CASES / f"{name}.json", ReplacementProblem)


def rung(parts, levels):
    problem = case("parts7-level6")
    return problem.model_copy(update={"components": problem.components[:parts], "max_level": levels})


def ours(problem, repeats=3, method="auto"):
    plans = [solve(problem, method) for _ in range(repeats)]
    assert all(plan.status == "optimal" and plan.rules for plan in plans)
    return plans[0].cost_rate, statistics.median(plan.solve_seconds for plan in plans)


def with_mdpsolver(problem):
    """Only the allowed actions, with their rows built once by SciPy and shared."""
    import mdpsolver

    from wearwise_optimization.replacement.lp import allowed_actions, transition_matrix

    grid = StateGrid(problem)
    states, decisions = allowed_actions(grid)
    order = np.argsort(states, kind="stable")
    choices = [each.tolist() for each in np.split(decisions[order], np.cumsum(np.bincount(states))[:-1])]
    matrix, rewards = transition_matrix(grid), (-grid.costs).tolist()
    chances, columns = (
        [row.tolist() for row in np.split(a, matrix.indptr[1:-1])] for a in (matrix.data, matrix.indices)
    )
    model = mdpsolver.model()
    model.mdp(
        rewards=[[rewards[choice] for choice in own] for own in choices],
        tranMatProbs=[[chances[choice] for choice in own] for own in choices],
        tranMatColumns=[[columns[choice] for choice in own] for own in choices],
    )
    model.solve(criterion="average", tolerance=PEER_TOLERANCE)
    values = -np.array(model.getValueVector())
    return float(np.median(grid.best(grid.costs + grid.transitions.expect(values))[0] - values))


def with_pymdptoolbox(problem):
    """One sparse matrix for each set. A part at its last level is added to whichever set is chosen."""
    from mdptoolbox import util
    from mdptoolbox.mdp import RelativeValueIteration

    from wearwise_optimization.replacement.lp import transition_matrix

    util.check = lambda *_: None  # its check of the input makes each matrix dense, and would hold it to 4 parts
    grid = StateGrid(problem)
    matrix, bits = transition_matrix(grid), np.arange(len(grid.strides))[:, None]
    actions = [grid.strides @ np.where(chosen >> bits & 1, grid.last, grid.levels) for chosen in range(2 ** len(bits))]
    rewards = np.column_stack([-grid.costs[decisions] for decisions in actions])
    model = RelativeValueIteration([matrix[decisions] for decisions in actions], rewards, PEER_TOLERANCE, 100_000)
    model.run()
    return -float(model.average_reward)


def within_memory(peer, problem):
    """The peer's cost and seconds, not counting imports."""
    import wearwise_optimization.replacement.lp  # noqa: F401

    resource.setrlimit(resource.RLIMIT_DATA, (PEER_GIGABYTES * 2**30, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    return timed(peer, problem)


def climb(peer):
    """Yields a figure for each rung that the peer tries; returns the last that it finished, with seconds and cost."""
    name, reached = peer.__name__.removeprefix("with_"), None
    for index, size in enumerate(LADDER):
        what = f"{name}, {size[0]} parts at {size[1]} levels"
        try:
            (cost, seconds), _, megabytes = isolated(within_memory, peer, rung(*size), timeout=MINUTE + 2)
        except (multiprocessing.TimeoutError, MemoryError) as error:
            yield Figure(what, f"needs over {PEER_GIGABYTES} GB" if isinstance(error, MemoryError) else "over a minute")
            break
        yield Figure(what, f"{seconds:.1f} s, {megabytes:.0f} MB")
        reached = (index, -seconds, cost, name)
        if seconds > MINUTE / 2:  # each rung has over twice the transitions of the last
            break
    return reached


def service():
    from tests.optimization.replacement.machines import machine
    from wearwise.catalog.costs import Costs
    from wearwise.catalog.library import builtin_model
    from wearwise_optimization.replacement.advice import advise, policy_for, problem_for

    for name in "dishwasher", "dryer", "washer":
        model = builtin_model(name)
        policy = policy_for(problem_for(model, [], Costs()), MINUTE)
        yield Figure(f"the built-in {name}'s policy", f"{policy.solve_seconds:.2f} s")
    health = machine(model, dict.fromkeys((part.name for part in model.parts), 3000))
    _, seconds = timed(lambda: [advise(policy, health) for _ in range(1000)])
    yield Figure("advice for one machine", f"{seconds:.3f} ms")


def service_figures():
    return list(service())


def run():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    (_, seconds), _, _ = isolated(ours, case("parts5-level9"), 5)
    yield Figure("5 parts at 9 levels", f"{seconds:.2f} s", "within 0.5 s", seconds <= 0.5)
    (_, seconds), _, megabytes = isolated(ours, case("parts7-level6"))
    met = seconds <= 5 and megabytes <= 1000
    yield Figure("7 parts at 6 levels", f"{seconds:.2f} s, {megabytes:.0f} MB", "within 5 s and 1 GB", met)
    lp, fast = (isolated(ours, case("three"), 3, method)[0][1] for method in ("lp", "iteration"))
    yield Figure("3 parts at 6 levels", f"{fast:.3f} s, or {lp:.3f} s by the LP (the thesis reports 2.5 s)")
    yield from isolated(service_figures)[0]

    index, negated, their_cost, name = max((yield from climb(with_mdpsolver)), (yield from climb(with_pymdptoolbox)))
    parts, levels = LADDER[index]
    (cost, seconds), _, megabytes = isolated(ours, rung(parts, levels))
    ratio = -negated / seconds
    yield Figure(
        f"wearwise, {parts} parts at {levels} levels",
        f"{seconds:.2f} s, {megabytes:.0f} MB: {ratio:.0f} times as fast as {name}; "
        f"costs {cost:.4f} and {their_cost:.4f}",
        "10 times as fast, at the same cost",
        ratio >= 10 and abs(cost - their_cost) < 10 * PEER_TOLERANCE,
    )
