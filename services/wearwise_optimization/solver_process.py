"""Solves run in a child process, so that one that hangs or runs out of memory costs a plan and not the service.

Run as a module, this is that child: it reads pickled calls from its parent and writes back their results.
"""

import asyncio
import gc
import math
import os
import pickle
import resource
import signal
import struct
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from wearwise.errors import WearwiseError

T = TypeVar("T")

_LENGTH = struct.Struct("<Q")
"""The header of each message on the pipes: the bytes that follow."""
_OBJECTS_PER_COLLECTION = 50_000
"""With Python's default of 700, the garbage collector runs hundreds of times during the first imports."""
_SOON_SECONDS = 120
"""A process that is needed again within this time was ended too early."""


class SolverError(WearwiseError):
    """A solve that raised, ran out of memory, or was stopped for taking too long."""


class SolverProcess:
    """A child process that takes one call at a time. It starts when first needed, and again after any failure."""

    def __init__(self, memory_mb: int) -> None:
        self._memory_mb = memory_mb
        self._process: asyncio.subprocess.Process | None = None
        self._lock = asyncio.Lock()
        self._last_call = self._ended_idle = -math.inf
        self._early_endings = 0

    async def call(self, seconds: float, function: Callable[..., T], *arguments: Any) -> T:
        """Return `function(*arguments)` from the child. Raises SolverError if it fails or takes over `seconds`."""
        async with self._lock:
            try:
                async with asyncio.timeout(seconds):
                    succeeded, result = await self._exchange(pickle.dumps((function, arguments)))
            except BaseException as error:
                await self._stop()
                if isinstance(error, TimeoutError):
                    raise SolverError(f"{function.__name__} was stopped after {seconds:g} s.") from None
                if isinstance(error, asyncio.IncompleteReadError | OSError):
                    raise SolverError(f"{function.__name__} ended its process, perhaps for want of memory.") from None
                raise
            self._last_call = time.monotonic()
        if not succeeded:
            raise SolverError(f"{function.__name__} failed: {result}")
        return result  # type: ignore[no-any-return]

    async def end_when_idle(self, idle_seconds: float) -> None:
        """End the process whenever it has been idle this long, to free its memory, and at last when cancelled.

        The wait doubles each time that it proves too short, so a steady trickle of solves keeps one process.
        """
        try:
            while True:
                await asyncio.sleep(idle_seconds / 4)
                async with self._lock:
                    allowed_seconds = idle_seconds * 2**self._early_endings
                    if self._process and time.monotonic() - self._last_call > allowed_seconds:
                        await self._stop()
                        self._ended_idle = time.monotonic()
        finally:
            await self._stop()

    async def _exchange(self, request: bytes) -> Any:
        """Send one pickled call, starting the child if need be, and return whether it succeeded and its result."""
        if self._process is None or self._process.returncode is not None:
            if time.monotonic() - self._ended_idle < _SOON_SECONDS:
                self._early_endings += 1
            else:
                self._early_endings = 0
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", __name__, str(self._memory_mb)),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env={name: value for name, value in os.environ.items() if not name.startswith("WEARWISE_")},
            )
        to_child, from_child = self._process.stdin, self._process.stdout
        assert to_child and from_child
        to_child.write(_LENGTH.pack(len(request)) + request)
        await to_child.drain()
        (length,) = _LENGTH.unpack(await from_child.readexactly(_LENGTH.size))
        return pickle.loads(await from_child.readexactly(length))

    async def _stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()


def _answer_calls(memory_mb: int) -> None:
    """Answer calls until the parent closes the pipe, within `memory_mb` megabytes of data."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    with suppress(ValueError, OSError):  # macOS has no such limit to set.
        resource.setrlimit(resource.RLIMIT_DATA, (memory_mb * 2**20,) * 2)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a solver prints must not be taken for a reply.
    while header := sys.stdin.buffer.read(_LENGTH.size):
        request = sys.stdin.buffer.read(*_LENGTH.unpack(header))
        try:
            function, arguments = pickle.loads(request)
            reply = pickle.dumps((True, function(*arguments)))
        except Exception as error:
            reply = pickle.dumps((False, repr(error)))
        replies.write(_LENGTH.pack(len(reply)) + reply)
        replies.flush()


if __name__ == "__main__":
    _answer_calls(int(sys.argv[1]))
