"""A measured figure, and how to take one."""

import multiprocessing
import resource
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def timed(function, *arguments, **options):
    """The function's result, and the seconds that it took."""
    start = time.perf_counter()
    result = function(*arguments, **options)
    return result, time.perf_counter() - start


def isolated(function, *arguments, timeout=None):
    """Result, seconds and peak megabytes of a call in a new process. Raises multiprocessing.TimeoutError."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(_with_peak, (function, *arguments)).get(timeout)


def _with_peak(function, *arguments):
    result, seconds = timed(function, *arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)
