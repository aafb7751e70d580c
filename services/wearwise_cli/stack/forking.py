"""Forking the services from one import of the libraries that they share, as a preloading web server does.

That spares four imports at the start, and the services share those libraries' memory. A service that is restarted
later gets a new interpreter, since by then the supervisor has threads, and a fork would not be safe.
"""

import gc
import importlib
import multiprocessing
import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import IO, get_args

from wearwise.settings import ServiceName
from wearwise_cli.stack.launcher import end_with_parent

_SHARED_MODULES = ("wearwise.service.runner", "wearwise.service.web", "wearwise_cli.stack.store")
_STDOUT, _STDERR = 1, 2


class ForkedService:
    """A process that imports one service, and waits for `begin`. Its other methods are those of subprocess.Popen."""

    def __init__(self, name: ServiceName) -> None:
        context = multiprocessing.get_context("fork")
        receiver, self._sender = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(name, receiver, os.getpid()), name=name, daemon=True)
        self._process.start()
        receiver.close()

    def begin(self, environment: Mapping[str, str], log_file: IO[bytes] | None) -> None:
        """Run the service with these variables. Its log goes to `log_file`, or else to standard error."""
        with suppress(BrokenPipeError), self._sender:  # `poll` will tell that it has died.
            self._sender.send((dict(environment), log_file.name if log_file else None))

    def poll(self) -> int | None:
        return self._process.exitcode

    def terminate(self) -> None:
        self._process.terminate()

    def kill(self) -> None:
        self._process.kill()

    def wait(self, timeout: float | None = None) -> int:
        self._process.join(timeout)
        if self._process.exitcode is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout or 0)
        return self._process.exitcode


Forks = Mapping[ServiceName, ForkedService]


def fork_services() -> Forks:
    """A waiting process for each service, or none where a fork is not safe. They end when this process does.

    Call it before importing any service's modules, or the other three would report that one's metrics as their own.
    """
    if sys.platform != "linux" or len(list(Path("/proc/self/task").iterdir())) > 1:
        return {}
    gc.disable()
    _import_shared_modules()
    gc.freeze()  # The collector would write to every object, and so give each process a copy of it.
    gc.enable()
    # Ctrl-C reaches the whole group, but it is for the supervisor to stop its children, in order.
    blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        return {name: ForkedService(name) for name in get_args(ServiceName)}
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked_before)


def _import_shared_modules() -> None:
    """structlog loads Rich if it can, for coloured logs, which no service writes. So Rich is hidden from it."""
    if "rich" not in sys.modules:
        sys.modules["rich"] = None  # type: ignore[assignment]
        importlib.import_module("structlog")
        del sys.modules["rich"]
    for module in _SHARED_MODULES:
        importlib.import_module(module)


def _serve(name: ServiceName, receiver: Connection, supervisor_pid: int) -> None:
    """The forked process: in the end, the same as `wearwise serve NAME`."""
    from setproctitle import setproctitle

    from wearwise_cli.main import main

    end_with_parent(supervisor_pid)
    setproctitle(f"wearwise serve {name}")
    os.dup2(_STDERR, _STDOUT)
    importlib.import_module(f"wearwise_{name}.app")
    with receiver:
        environment, log_path = receiver.recv()
    os.environ.clear()
    os.environ.update(environment)
    if log_path:
        with Path(log_path).open("ab") as log_file:
            os.dup2(log_file.fileno(), _STDOUT)
            os.dup2(log_file.fileno(), _STDERR)
    main(["serve", name])
