"""Run every benchmark, or those named, and exit 1 if a target is missed."""

import importlib
import os
import platform
import sys
from pathlib import Path


def main(names):
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    if set(names) - set(known):
        sys.exit(f"Known benchmarks: {', '.join(known)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    missed = 0
    for name in names or known:
        print(f"\n{name}", flush=True)
        for figure in importlib.import_module(f"tests.bench.bench_{name}").run():
            verdict = "" if figure.met is None else f"  [{figure.target}: {'met' if figure.met else 'MISSED'}]"
            print(f"  {figure.what}: {figure.measured}{verdict}", flush=True)
            missed += figure.met is not None and not figure.met
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
