"""A trial's conversation with detune."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import threading
from collections.abc import Iterator
from typing import Any

# Wakes the main thread to cancel a trial. Training libraries leave this signal alone, and it does no
# harm if one resets its handler.
_WAKE = signal.SIGURG


class Pruned(Exception):
    """The trial is not worth finishing. An objective may also raise it unasked."""

    __module__ = "detune"


class Cancelled(BaseException):
    """The trial timed out, or the study is being interrupted.

    Like KeyboardInterrupt, it is raised wherever the objective is, and `except Exception` lets it pass.
    """

    __module__ = "detune"


class Link:
    """Carries messages, as the fields of a RunResponse, between the objective and gRPC's threads."""

    def __init__(self, pid: int | None = None) -> None:
        self.pid = os.getpid() if pid is None else pid
        self._outbox: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._turn = threading.Lock()  # held from a step to its answer
        self._stop: type[BaseException] | None = None
        self._armed = False  # whether the main thread has yet to learn of a cancellation

    # Frameworks copy and pickle their callbacks, and the trial with them.
    def __deepcopy__(self, _memo: object) -> Link:
        return self

    def __reduce__(self) -> tuple[type[Link], tuple[int]]:
        return Link, (0,)

    def step(self, number: int, value: float, others: dict[str, float]) -> None:
        self._refuse_child()
        with self._turn:
            self._raise_stop()
            self._outbox.put({"step": {"number": number, "value": value, "others": others}})
            self._answers.get()
            self._raise_stop()

    def set(self, name: str, value: float) -> None:
        self._refuse_child()
        if self._stop is None:
            self._outbox.put({"set": {"name": name, "value": value}})

    def end(self, fields: dict[str, Any]) -> None:
        """Send the last message. Threads that outlive the trial then report in vain."""
        self._halt(Cancelled)
        self._outbox.put({"end": fields})

    def outgoing(self) -> Iterator[dict[str, Any]]:
        message: dict[str, Any] = {}
        while "end" not in message:
            message = self._outbox.get()
            yield message

    def listen(self, requests: Iterator[Any]) -> None:
        """Follow detune's answers until it says stop, or goes away."""
        with contextlib.suppress(Exception):  # how gRPC tells of a broken stream
            for request in requests:
                if request.HasField("stop"):
                    self._halt(Pruned if request.stop.pruned else Cancelled)
                    return
                if request.HasField("proceed"):
                    self._answers.put(None)
        self._halt(Cancelled)

    @contextlib.contextmanager
    def cancellable(self) -> Iterator[None]:
        """Let a cancellation raise Cancelled in this block, once. For the main thread."""
        signal.signal(_WAKE, self._on_wake)
        self._armed = True
        try:
            self._raise_stop()
            yield
        finally:
            self._armed = False

    def _halt(self, reason: type[BaseException]) -> None:
        self._stop = self._stop or reason
        if self._armed and self._stop is Cancelled:
            signal.pthread_kill(threading.main_thread().ident or 0, _WAKE)
        self._answers.put(None)

    def _on_wake(self, *_: object) -> None:
        if self._armed and self._stop is Cancelled:
            self._raise_stop()

    def _raise_stop(self) -> None:
        if self._stop is None:
            return
        if self._stop is Cancelled and threading.current_thread() is threading.main_thread():
            self._armed = False  # the objective's clean-up must not be interrupted again
        raise self._stop

    def _refuse_child(self) -> None:
        if os.getpid() != self.pid:
            raise RuntimeError("a child process cannot report, nor a pickled trial: hand the value to the objective")
