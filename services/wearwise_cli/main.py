"""The entry point."""

import importlib
import io
import os
import pkgutil
import sys

from wearwise.errors import InputError, WearwiseError
from wearwise_cli import commands
from wearwise_cli.apps import app

for _module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{_module.name}")


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits 2 and any other known fault 1, each with one message."""
    # The models' matrices are small, and more threads only slow them.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(arguments, prog_name="wearwise")
    except WearwiseError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
