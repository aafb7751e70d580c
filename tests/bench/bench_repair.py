"""Board rates and repair advice over a simulated fleet, and large boards beside a plain MIP."""

import random
import time
from types import SimpleNamespace

from ortools.linear_solver import pywraplp

from tests.bench.figures import Figure
from wearwise.catalog.library import builtin_model
from wearwise_optimization.repair.advice import advise
from wearwise_optimization.repair.ageing import AgedBoard
from wearwise_optimization.repair.ilp import solve
from wearwise_optimization.repair.problem import RepairProblem
from wearwise_reliability.handbook.exposure import mean_rates

MACHINES = 2000
SPANS = 20


def cpu_ms_each(function, inputs):
    start = time.process_time()
    results = [function(each) for each in inputs]
    return results, (time.process_time() - start) * 1000 / len(inputs)


def plain_mip(problem):
    """The baseline: the ILP as written, on SCIP with no gap. It does not seek the cheapest of equal plans."""
    solver = pywraplp.Solver.CreateSolver("SCIP")
    solver.SetTimeLimit(10_000)
    chosen = [(aged, solver.IntVar(0, aged.part.count, "")) for aged in AgedBoard(problem).candidates]
    solver.Add(solver.Sum(aged.part.price * x for aged, x in chosen) <= problem.budget - problem.service_fee)
    solver.Maximize(solver.Sum(float(aged.weight) * x for aged, x in chosen))
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0)
    solver.Solve(parameters)
    return solver.Objective().Value()


def beside_plain_mip(what, problems):
    plans, own_ms = cpu_ms_each(solve, problems)
    objectives, plain_ms = cpu_ms_each(plain_mip, problems)
    good = [p.status == "optimal" and p.objective >= o * (1 - 1e-9) for p, o in zip(plans, objectives, strict=True)]
    measured = f"{own_ms:.2f} ms of CPU; plain SCIP {plain_ms:.2f} ms"
    return Figure(f"solve, {what}", measured, "all proved, none worse than SCIP's", all(good))


def simulated_exposure(draw):
    air_c, mains_v, pace = draw.gauss(32, 5), draw.gauss(230, 4), draw.uniform(1, 2)
    return [
        SimpleNamespace(
            hours=draw.uniform(1, 500),
            temperature_c=draw.gauss(air_c, 4),
            voltage_v=draw.gauss(mains_v, 3),
            cycles_per_hour=pace,
        )
        for _ in range(SPANS)
    ]


def large_board(draw, size):
    prices = [draw.randint(5, 1500) / 100 for _ in range(size)]
    parts = [
        {"name": str(n), "count": draw.randint(1, 8), "price": price, "failure_rate": draw.uniform(1, 150)}
        for n, price in enumerate(prices)
    ]
    return RepairProblem(budget=round(2 * sum(prices), 2), service_fee=25, operating_hours=9360, parts=parts)


def run():
    draw, board = random.Random(1), builtin_model("washer").board
    exposures = [simulated_exposure(draw) for _ in range(MACHINES)]
    fleet_rates, ms = cpu_ms_each(lambda exposure: mean_rates(board, exposure), exposures)
    yield Figure(f"mean rates, a washer with {SPANS} conditions", f"{ms:.3f} ms of CPU", "under 1 ms", ms < 1)

    problems = [
        RepairProblem(
            budget=board.budget,
            service_fee=board.service_fee,
            operating_hours=draw.uniform(0, 15_000),
            parts=[
                {"name": part.name, "count": part.count, "price": part.price, "failure_rate": rates[part.name]}
                for part in board.parts
            ],
        )
        for rates in fleet_rates
    ]
    _, ms = cpu_ms_each(advise, problems)
    yield Figure("advice with its budget steps, a washer", f"{ms:.2f} ms of CPU", "under 3 ms", ms < 3)
    yield beside_plain_mip("a washer", problems[:300])
    for size in (200, 2000):
        yield beside_plain_mip(f"{size} kinds of part", [large_board(draw, size) for _ in range(5)])
