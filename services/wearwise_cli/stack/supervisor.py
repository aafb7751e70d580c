"""Child processes that are restarted when they die, and that do not outlive this one."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO

import structlog

from wearwise.errors import WearwiseError
from wearwise_cli.stack import launcher
from wearwise_cli.stack.forking import ForkedService

_POLL_SECONDS = 0.1
_STOP_SECONDS = 6
_STEADY_SECONDS = 10
"""A child that has run for this long did not fail in starting."""
_MOST_DOUBLINGS = 10
_FIRST_WAIT_SECONDS = 0.2
_LONGEST_WAIT_SECONDS = 5
_RETRY_SECONDS = 1
_ASKED_TO_STOP_SECONDS = 4
"""The wait after a clean exit, which most likely means that the whole group is being stopped."""

log = structlog.get_logger()


@dataclass
class Child:
    """A process to keep running. `inherited` are the file descriptors that it is handed."""

    name: str
    command: Sequence[str]
    environment: Mapping[str, str] | None = None
    output: IO[bytes] | None = None
    inherited: Sequence[int] = ()
    before_start: Callable[[bool], None] = lambda _failed: None
    """Is told whether the child last ended by its own fault. It raises WearwiseError to put off the start."""
    process: subprocess.Popen[bytes] | ForkedService | None = None
    """Given only if it is running already."""
    started: float = field(default_factory=time.monotonic, init=False)
    """When it started, or is due to, by `time.monotonic`."""
    failed: bool = field(default=False, init=False)
    early_exits: int = field(default=0, init=False)
    """How many times in a row it has ended by itself soon after starting."""
    start_error: WearwiseError | None = field(default=None, init=False)
    """Why its start is put off."""
    is_awaited: bool = False
    """Whether a caller is waiting for it, and will report a start error, which then needs no log."""

    def keep_running(self) -> None:
        """Start it if it is not running, with exponential backoff if it keeps failing."""
        if self.process and (code := self.process.poll()) is not None:
            self._note_exit(code)
        if not self.process and time.monotonic() >= self.started and self._may_start():
            self.process = subprocess.Popen(
                [sys.executable, "-I", "-S", launcher.__file__, str(os.getpid()), *self.command],
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=self.output or sys.__stderr__,
                stderr=self.output,
                pass_fds=self.inherited,
            )
            self.started = time.monotonic()

    def _note_exit(self, code: int) -> None:
        if code and not self.is_awaited:
            log.error("a process ended, and is started again", name=self.name, code=code)
        self.failed = code not in (0, -signal.SIGKILL, -signal.SIGTERM)
        was_killed = bool(code) and not self.failed
        if not was_killed and time.monotonic() - self.started < _STEADY_SECONDS:
            self.early_exits += 1
        else:
            self.early_exits = 0
        backoff = min(_FIRST_WAIT_SECONDS * 2 ** min(self.early_exits, _MOST_DOUBLINGS), _LONGEST_WAIT_SECONDS)
        self.process = None
        self.started = time.monotonic() + (backoff if code else _ASKED_TO_STOP_SECONDS)

    def _may_start(self) -> bool:
        try:
            self.before_start(self.failed)
        except WearwiseError as error:
            if not self.start_error and not self.is_awaited:
                log.error("a process cannot be started", name=self.name, reason=str(error))
            self.start_error, self.started = error, time.monotonic() + _RETRY_SECONDS
            return False
        self.start_error = None
        return True


class Supervisor:
    """Keeps children running for the length of a `with` block. They stay in this process's group."""

    def __init__(self, *children: Child) -> None:
        self.children = children
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._supervise, daemon=True)

    def __enter__(self) -> "Supervisor":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()

    def _supervise(self) -> None:
        """Linux ties a child's life to the thread that started it, so this one starts and stops them all."""
        # They inherit this. Ctrl-C reaches the whole group, but it is for the parent to stop them, in order.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            while not self._stopping.is_set():
                for child in self.children:
                    child.keep_running()
                self._stopping.wait(_POLL_SECONDS)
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
