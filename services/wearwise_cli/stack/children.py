"""Child processes that are restarted when they die, and that do not outlive this one."""

import ctypes
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO

import structlog

_TEND_SECONDS = 0.1
_STOP_SECONDS = 6
_STEADY_SECONDS = 10
_LONGEST_WAIT_SECONDS = 5
_ASKED_TO_STOP_SECONDS = 4
"""The wait after a clean exit, which most likely means that the whole group is being stopped."""
_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None

log = structlog.get_logger()


def _answer_to_parent() -> None:
    """Ctrl-C reaches the whole group, but it is for the parent to stop its children, in order."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@dataclass
class Child:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str] | None = None
    output: IO[bytes] | None = None
    inherited: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    started: float = field(default=0, init=False)
    early_deaths: int = field(default=0, init=False)
    """How many times running it has failed by itself soon after starting."""

    def tend(self) -> None:
        """Start it if it is not running, the later the more often it has just failed."""
        if self.process and (code := self.process.poll()) is not None:
            if code:
                log.error("a process ended, and is started again", name=self.name, code=code)
            early = code >= 0 and time.monotonic() - self.started < _STEADY_SECONDS
            self.early_deaths = self.early_deaths + 1 if early else 0
            wait = min(0.2 * 2**self.early_deaths, _LONGEST_WAIT_SECONDS) if code else _ASKED_TO_STOP_SECONDS
            self.process, self.started = None, time.monotonic() + wait
        if not self.process and time.monotonic() >= self.started:
            self.process = subprocess.Popen(
                self.command,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=self.output or sys.__stderr__,
                stderr=self.output,
                pass_fds=self.inherited,
                preexec_fn=_answer_to_parent,
            )
            self.started = time.monotonic()


class Supervised:
    """Keeps children running for the length of a `with` block. They stay in this process's group."""

    def __init__(self, *children: Child) -> None:
        self.children = children
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._tend, daemon=True)

    def __enter__(self) -> "Supervised":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()

    def _tend(self) -> None:
        """Linux ties a child's life to the thread that started it, so this one starts and stops them all."""
        try:
            while not self._stopping.is_set():
                for child in self.children:
                    child.tend()
                self._stopping.wait(_TEND_SECONDS)
        finally:
            running = [child.process for child in self.children if child.process]
            for process in running:
                process.terminate()
            deadline = time.monotonic() + _STOP_SECONDS
            for process in running:
                try:
                    process.wait(max(deadline - time.monotonic(), 0))
                except subprocess.TimeoutExpired:
                    process.kill()
                    process.wait()
