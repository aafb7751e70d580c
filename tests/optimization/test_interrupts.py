import os
import signal
import threading
import time

import pytest
from ortools.linear_solver import pywraplp

from tests.conftest import ROOT
from wearwise.files.documents import load
from wearwise_optimization.lifecycle.problem import LifecycleProblem
from wearwise_optimization.lifecycle.solve import solve


def test_ctrl_c_stops_scip_and_gives_no_plan(monkeypatch, capfd):
    problem = load(ROOT / "tests/cases/lifecycle/t60-g5-decay-cost-2.json", LifecycleProblem)
    statuses, real_solve = [], pywraplp.Solver.Solve

    def solve_until_ctrl_c(*arguments):
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        statuses.append(real_solve(*arguments))
        return statuses[-1]

    monkeypatch.setattr(pywraplp.Solver, "Solve", solve_until_ctrl_c)
    before, deadline = signal.signal(signal.SIGINT, signal.default_int_handler), time.monotonic() + 60
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(problem, "milp", time_limit=60)
    finally:
        signal.signal(signal.SIGINT, before)
    assert time.monotonic() < deadline
    [status] = statuses
    assert status != pywraplp.Solver.OPTIMAL
    assert capfd.readouterr().out == ""
