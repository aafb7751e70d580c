"""Starts a program that must not outlive its supervisor: `python launcher.py SUPERVISOR_PID PROGRAM ARGUMENT...`.

It stands in for Popen's `preexec_fn`, which can deadlock in a process that has threads.
"""

import ctypes
import os
import signal
import sys

_PR_SET_PDEATHSIG = 1


def end_with_parent(parent_pid: int) -> None:
    """Have Linux send this process SIGTERM when the thread that started it ends. Other systems cannot."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    if os.getppid() != parent_pid:  # It has ended already.
        sys.exit(0)


if __name__ == "__main__":
    end_with_parent(int(sys.argv[1]))
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(sys.argv[2], sys.argv[2:])
