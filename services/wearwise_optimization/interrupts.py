"""Letting Ctrl-C stop a solver. Python sees no signal while native code runs on its main thread."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")

_STOP_AGAIN_SECONDS = 0.05
"""A solver that is only just starting misses the request to stop."""


def interruptibly(solve: Callable[[], T], stop: Callable[[], object]) -> T:
    """Run `solve` on a thread and return its result.

    On KeyboardInterrupt, `stop` is called until the solver has ended, and the interrupt is then raised again.
    """
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solve)
        try:
            return solving.result()
        finally:
            while not solving.done():
                stop()
                wait([solving], _STOP_AGAIN_SECONDS)
