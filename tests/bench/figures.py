"""A measured figure, and how to take one."""

import multiprocessing
import re
import resource
import sys
import time
from dataclasses import dataclass
from pathlib import Path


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
    if sys.platform == "linux":  # There, ru_maxrss starts at the parent's.
        return result, seconds, int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3
    return result, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
