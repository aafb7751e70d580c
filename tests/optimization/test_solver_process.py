import asyncio
import os
import subprocess
import sys
import time

import psutil
import pytest

from wearwise_optimization.solver_process import SolverError, SolverProcess


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ((0.5, time.sleep, 60), "stopped after 0.5 s"),
        ((60, os._exit, 9), "ended its process"),
        pytest.param(
            (60, bytearray, 2**29),
            "MemoryError",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory limit"),
        ),
    ],
)
def test_a_solve_that_hangs_dies_or_outgrows_its_memory_costs_one_call(call, message):
    async def scenario():
        solver = SolverProcess(memory_mb=256)
        keeping = asyncio.create_task(solver.end_when_idle(60))
        with pytest.raises(SolverError, match=message):
            await solver.call(*call)
        assert await solver.call(60, max, 1, 2) == 2
        keeping.cancel()
        await asyncio.wait([keeping])

    asyncio.run(scenario())


def test_an_idle_process_is_ended_and_the_next_is_kept_for_longer():
    async def lifetime(solver):
        pid = await solver.call(60, os.getpid)
        answered = time.monotonic()
        while psutil.pid_exists(pid):  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        return time.monotonic() - answered

    async def scenario():
        solver = SolverProcess(memory_mb=256)
        keeping = asyncio.create_task(solver.end_when_idle(0.1))
        async with asyncio.timeout(30):
            assert await lifetime(solver) >= 0.09
            assert await lifetime(solver) >= 0.19
        keeping.cancel()
        await asyncio.wait([keeping])

    asyncio.run(scenario())


def test_the_service_leaves_or_tools_to_the_solver_process():
    code = "import sys, wearwise_optimization.app; sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
