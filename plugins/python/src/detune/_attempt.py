"""Calling the objective, and putting how it ended into the fields of an End message."""

from __future__ import annotations

import contextlib
import gc
import os
import re
import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from . import _output
from ._link import Cancelled, Link, Pruned
from ._trial import Trial, to_float, valid_text

# After these, every later CUDA call of the process fails too. Running out of memory is not among them.
_POISONED = re.compile(r"CUDA error|CUDA_ERROR|CUBLAS_STATUS|CUDNN_STATUS|NCCL error")


def attempt(objective: Callable[[Trial], object], trial: Trial, link: Link, metrics: Sequence[str]) -> dict[str, Any]:
    end = _call(objective, trial, link, metrics)
    if "error" in end or "pruned" in end:
        gc.collect()  # an exception's frames hold the model and the data loader's processes, often in cycles
    _output.flush()
    if os.getpid() != link.pid:  # a forked child has left the objective, and must not go on to serve
        os._exit(end.get("status", int("error" in end)))
    end.pop("status", None)
    return end


def _call(objective: Callable[[Trial], object], trial: Trial, link: Link, metrics: Sequence[str]) -> dict[str, Any]:
    try:
        with link.cancellable():
            result = objective(trial)
        return _record(result, trial, metrics)
    except Pruned:
        return {"pruned": True}
    except Cancelled as error:
        # The traceback shows where a trial hung. Raised at any line, it may have left any state half changed.
        return {"error": explain(error), "retire": True}
    except SystemExit as error:
        if not error.code:
            return {}
        return {"error": explain(error), "status": error.code if isinstance(error.code, int) else 1}
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        return {"error": explain(error), "retire": bool(_POISONED.search(_summary(error)))}


def _record(result: object, trial: Trial, metrics: Sequence[str]) -> dict[str, Any]:
    if isinstance(result, (tuple, list)):
        if len(result) != len(metrics):
            raise TypeError(f"the objective returned {len(result)} values for the metrics {list(metrics)}: use a dict")
        result = dict(zip(metrics, result))
    if not isinstance(result, Mapping):
        return {} if result is None else {"value": to_float(result, "the objective's result")}
    for name, value in result.items():
        try:
            trial.set(name, value)
        except TypeError as error:
            if name in metrics:
                raise
            print(f"detune: left out of the result: {error}", file=sys.stderr)
    if metrics and metrics[0] in result:
        return {"value": to_float(result[metrics[0]], "the objective's result")}
    return {}


def explain(error: BaseException) -> str:
    """Write an exception's traceback to the log, from the user's code on, and return its gist."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    _output.flush()
    text = "".join(traceback.format_exception(type(error), error, frames))
    with contextlib.suppress(OSError), open(2, "w", errors="backslashreplace", closefd=False) as log:
        log.write(text)  # not through sys.stderr, which the objective may have redirected
    return _summary(error)


def _summary(error: BaseException) -> str:
    lines = traceback.format_exception_only(type(error), error)
    # A SyntaxError's source lines come first, indented.
    gist = next((line for line in lines if not line.startswith(" ")), type(error).__name__)
    return valid_text(" ".join(gist[:1000].split()))
