"""The process's output: the handshake, and everything else, which is the trial's log."""

from __future__ import annotations

import contextlib
import ctypes
import os
import sys

COOKIE = "DETUNE_PLUGIN"

_libc = ctypes.CDLL(None)


def _reserve_stdout() -> int | None:
    """If detune started this process, keep standard output for the handshake, and send prints to standard error."""
    if os.environ.get(COOKIE) != "objective":
        return None
    descriptor = os.dup(1)
    os.dup2(2, 1)
    return descriptor


_handshake = _reserve_stdout()


def started_by_detune() -> bool:
    return _handshake is not None


def shake_hands(socket: str) -> None:
    assert _handshake is not None
    os.write(_handshake, os.fsencode(f"1|1|unix|{socket}|grpc\n"))


def flush() -> None:
    """Push out what Python and C still buffer, so that it reaches the log of the trial that printed it."""
    for stream in (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
        if stream is not None:
            with contextlib.suppress(Exception):  # the objective may have closed or replaced it
                stream.flush()
    _libc.fflush(None)
