"""The thesis's linear programme (Paspalas, 2024, formulation 3.1), on OR-Tools' GLOP.

x[s, a] ≥ 0 is the long-run share of periods that start in state s and take action a. Minimise Σ cost(a) · x[s, a].
"""

import time
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from ortools.linear_solver.python import model_builder_helper as builder
from scipy import sparse

from wearwise_optimization.arrays import Floats, Indices
from wearwise_optimization.interrupts import interruptibly
from wearwise_optimization.replacement.grid import StateGrid
from wearwise_optimization.replacement.transitions import common_outcomes, part_matrix


@dataclass(frozen=True)
class LpSolution:
    """The least cost per period, and the dual solution."""

    cost_rate: float
    values: Floats
    """The duals of the balance equations, which are relative values in the states that the optimum visits."""


def solve_lp(grid: StateGrid, deadline: float) -> LpSolution | None:
    """Return the optimum, or None if GLOP has not found it by the deadline."""
    states, decisions = allowed_actions(grid)
    scale = grid.dearest or 1.0
    rows = sparse.vstack([_balance(grid, states, decisions), _shares_sum_to_one(len(states))], format="csr")
    sides = np.append(np.zeros(grid.size), 1.0)
    model: Any = builder.ModelBuilderHelper()  # its stubs misstate the arrays' types
    model.fill_model_from_sparse_data(
        np.zeros(len(states)), np.full(len(states), np.inf), grid.costs[decisions] / scale, sides, sides, rows
    )
    solver = builder.ModelSolverHelper("glop")
    solver.set_time_limit_in_seconds(max(deadline - time.perf_counter(), 1e-3))
    interruptibly(lambda: solver.solve(model), solver.interrupt_solve)
    if solver.status() != builder.SolveStatus.OPTIMAL:
        return None
    return LpSolution(scale * solver.objective_value(), scale * np.asarray(solver.dual_values()[:-1], np.float64))


def allowed_actions(grid: StateGrid) -> tuple[Indices, Indices]:
    """Return the state and the decision of each of the programme's variables."""
    own = np.arange(grid.last + 1)
    early = own[:-1] if grid.problem.opportunistic else own[:0]
    states = grid.summed(np.append(own, early) * stride for stride in grid.strides)
    decisions = grid.summed(np.append(own, np.full_like(early, grid.last)) * stride for stride in grid.strides)
    allowed = grid.relevant[states] & np.isfinite(grid.costs[decisions])
    return states[allowed], decisions[allowed]


def transition_matrix(grid: StateGrid) -> sparse.csr_matrix:
    """Return the chance of each next state (column) after each decision (row)."""
    levels = grid.last + 1
    if grid.problem.dependence == "independent":
        parts = [sparse.csr_matrix(part_matrix(chance, levels)) for chance in grid.chances]
        return reduce(lambda left, right: sparse.csr_matrix(sparse.kron(left, right, format="csr")), parts)
    outcomes = [chance * _one_in_each_row(grid, states) for chance, states in common_outcomes(grid.chances, levels)]
    return sparse.csr_matrix(sum(outcomes[1:], outcomes[0]))


def _balance(grid: StateGrid, states: Indices, decisions: Indices) -> sparse.csr_matrix:
    """For each state, the flow out less the flow in is 0 (3.1b)."""
    return sparse.csr_matrix((_one_in_each_row(grid, states) - transition_matrix(grid)[decisions]).T)


def _shares_sum_to_one(variables: int) -> sparse.csr_matrix:
    """The shares of all periods sum to 1 (3.1c)."""
    return sparse.csr_matrix(np.ones((1, variables)))


def _one_in_each_row(grid: StateGrid, columns: Indices) -> sparse.csr_matrix:
    rows = len(columns)
    return sparse.csr_matrix((np.ones(rows), columns, np.arange(rows + 1)), shape=(rows, grid.size))
